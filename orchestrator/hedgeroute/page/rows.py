"""The screens "Customers" and "Vehicles": a list of rows, and a form for one of them."""

from typing import Literal

from fastapi import APIRouter, HTTPException, Response

from hedgeroute.firm.edits import all_edits, in_force, save_edits
from hedgeroute.firm.stored import locked
from hedgeroute.output.tables import with_edits
from hedgeroute.page.row_forms import RowForm
from hedgeroute.page.row_list import RowList
from hedgeroute.page.site import Fields, Form, Site
from hedgeroute.page.stops import XLSX
from hedgeroute.page.words import error_text
from hedgeroute.reading.edits import Edits, Kind
from hedgeroute_shared.errors import InputError

Screen = Literal["customers", "vehicles"]


def add_routes(routes: APIRouter, site: Site) -> None:
    def add_screen(screen: Screen) -> None:
        @routes.get(f"/{screen}")
        def show(
            id: str | None = None,
            depot: str | None = None,
            new: str | None = None,
            doubtful: str = "",
        ) -> Response:
            if not site.firm.is_set_up:
                return site.see("/start")
            rows = RowList(site.firm, screen)
            kind: Kind = screen if depot is None else "depots"
            if doubtful and (first := next(iter(rows.doubtful), None)):
                return site.see(f"/{screen}", **first.query)
            row = rows.check.rows(kind).get(depot or id or new or "")
            form = RowForm(rows, kind, row, new or "") if row or new is not None else None
            return site.page(f"{screen}.html", rows=rows, form=form)

        @routes.post(f"/{screen}")
        def save(form: Form) -> Response:
            kind: Kind = "depots" if form.one("kind") == "depots" else screen
            with locked(site.firm.folder):
                key = _save(site, RowList(site.firm, screen), kind, form)
            return site.see(f"/{screen}", **{"depot" if kind == "depots" else "id": key})

    add_screen("customers")
    add_screen("vehicles")

    @routes.get("/tables/{kind}.xlsx")
    def download(kind: Kind) -> Response:
        if kind not in (listings := site.firm.check().details.listings):
            raise HTTPException(404, f"there are no {kind} yet")
        return Response(with_edits(kind, listings), media_type=XLSX)


def _save(site: Site, rows: RowList, kind: Kind, form: Fields) -> str:
    """Store the edit that a form comes to, unless it would stop the planning. Return its key."""
    row = rows.check.rows(kind).get(form.one("key"))
    if "key" in form and not row:
        raise HTTPException(409, "that is no longer in your tables, so nothing was changed")
    edit = RowForm(rows, kind, row).edit(form)
    edits = all_edits(site.firm.folder)
    if _content(in_force(edits)) != _content(after := in_force([*edits, edit])):
        # While the tables have errors, putting one right may well bring the next to light.
        errors = (e for e in site.firm.trial(edits=after).shown if e.level == "error")
        fault = next((each for each in errors if each.code != "unplaced"), None)
        if fault and not rows.check.errors:
            raise InputError(f"That cannot be saved. {error_text(InputError(fault))}")
        save_edits(site.firm.folder, [edit])
    return edit.key


def _content(edits: Edits) -> object:
    return {key: each.model_dump(exclude={"timestamp"}) for key, each in edits.items()}
