"""The screen "Files": what is in use and what was, and how each table is read."""

from collections.abc import Container
from pathlib import Path
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse

from hedgeroute.firm import uploads
from hedgeroute.firm.changes import keys_of, save_option, settings_of
from hedgeroute.firm.edits import all_edits, in_force, save_edits, undoing
from hedgeroute.firm.preview import KINDS
from hedgeroute.firm.record.store import digest_of
from hedgeroute.firm.served import ServedFirm
from hedgeroute.firm.uploads import Kept
from hedgeroute.page.site import Form, Site, overtaken

ROLES = {
    "customers": "id name lat lon lat_lon address street house_number postcode city "
    "mean sd pickup pickup_sd shortage_cost opens closes windows service_minutes "
    "delivery_days direction vehicle size note",
    "history": "id day order_number demand pickup direction status",
    "orders": "id day demand pickup status",
    "events": "day last_day event id",
    "readings": "id day level percent",
    "weather": "day temperature",
    "traffic": "start end factor kind days",
    "trips": "departure day minutes seconds arrival from to from_lat from_lon to_lat to_lon",
    "vehicles": "name driver capacity count fixed_cost cost_per_distance max_minutes "
    "shift_start shift_end working_days days_off date speed depot starts_at refills_at",
}


def file_with(id: str, firm: ServedFirm) -> Kept:
    for each in uploads.all_files(firm.folder, keys_of(firm.folder)):
        if each.id == id:
            return each
    raise HTTPException(404, "that file is no longer there")


def uses_of(firm: ServedFirm) -> dict[str, list[str]]:
    """Map each file that counts to the kinds of table that it gives."""
    uses = {file: list(kinds) for file, kinds in uploads.in_use(keys_of(firm.folder)).items()}
    edits = in_force(all_edits(firm.folder)).values()
    uses |= {each.upload: [each.table] for each in edits if each.upload and each.upload not in uses}
    for each in uploads.read_index(firm.folder).files:
        if each.day and each.digest.startswith(firm.orders_stamp(each.day) or "none"):
            uses[each.file] = ["orders"]
    return uses


def add_routes(routes: APIRouter, site: Site) -> None:
    firm, folder = site.firm, site.firm.folder

    @routes.get("/tables")
    def show() -> Response:
        if not firm.is_set_up:
            return site.see("/start")
        files, uses = uploads.all_files(folder, keys_of(folder)), uses_of(firm)
        check = firm.check(counts_reports=True)
        return site.page(
            "tables.html", check=check, files=files, uses=uses, roles=ROLES, seen=_seen(uses)
        )

    @routes.get("/tables/files/{id}")
    def download(id: str) -> Response:
        """Only what lies in the folder is served, though its settings may name other files."""
        path = (folder / (kept := file_with(id, firm)).file).resolve()
        if not (path.is_file() and path.is_relative_to(folder.resolve())):
            raise HTTPException(404, "that file is not in the firm's folder")
        disposition = f"attachment; filename*=utf-8''{quote(kept.name, safe='', errors='replace')}"
        return FileResponse(
            path,
            headers={"Content-Disposition": disposition},
            media_type="application/octet-stream",
        )

    @routes.post("/tables/files/{id}/remove")
    def remove(id: str, form: Form) -> Response:
        """Take a file out of use. It stays listed, with the choices that were about its columns."""
        with settings_of(folder) as keys:
            if (kept := file_with(id, firm)).file in (uses := uses_of(firm)):
                if form.one("seen") != _seen(uses):
                    raise overtaken("the files")
                if earlier := _list_before(kept, folder, keys, uses):
                    return site.see("/uploads", file=earlier.id)
                uploads.take_out_of_use(keys, kept.file)
                for key, value in (unused := firm.trial(keys).details.unused):
                    save_option(keys, key, value, is_forgotten=True)
                kept.choices = [*dict.fromkeys([*kept.choices, *unused])]
                uploads.remember(folder, [kept])
                save_edits(folder, undoing(kept.file, all_edits(folder)))
        return site.see("/tables")

    @routes.post("/tables/files/{id}/delete")
    def delete(id: str) -> Response:
        with settings_of(folder) as keys:
            for kept in (each for each in uploads.all_files(folder, keys) if each.id == id):
                if kept.file in uses_of(firm):
                    raise overtaken("the files")
                uploads.delete(folder, kept)
        return site.see("/tables")


def _list_before(kept: Kept, folder: Path, keys: Any, in_use: Container[str]) -> Kept | None:
    """A list is taken back by restoring the one before, so the firm is never left without any."""
    kinds = uploads.in_use(keys).get(kept.file, {}).keys() & {*KINDS}
    earlier = (each for each in uploads.all_files(folder, keys) if each.when < kept.when)
    return next((e for e in earlier if e.file not in in_use and kinds & e.sheets.keys()), None)


def _seen(uses: dict[str, list[str]]) -> str:
    return digest_of(repr(uses).encode())[:16]
