"""An upload is stored, then shown, and only then put into use.

What the user answers on the way is kept in the address of the preview, so nothing is half done.
"""

from typing import Any

from fastapi import APIRouter, HTTPException, Response
from fastapi import Request as Call
from fastapi.concurrency import run_in_threadpool

from hedgeroute.firm import uploads
from hedgeroute.firm.changes import keys_of
from hedgeroute.firm.example import is_example
from hedgeroute.firm.preview import Preview, Proposal
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.stored import locked
from hedgeroute.firm.uploads import Kept
from hedgeroute.page import words
from hedgeroute.page.order_preview import OrderPreview
from hedgeroute.page.settings import answers_in
from hedgeroute.page.site import Fields, Form, Site, overtaken
from hedgeroute.page.start import is_ready
from hedgeroute.page.streets import Maps
from hedgeroute.page.tables import ROLES, file_with, uses_of
from hedgeroute.service.forms import uploads_in
from hedgeroute_shared.errors import InputError

_OFFERED = [kind for kind in words.KINDS if kind not in uploads.MAP_KEYS]
_MOST_FILES = 40


def add_routes(routes: APIRouter, site: Site, maps: Maps) -> None:
    firm = site.firm

    @routes.post("/uploads")
    async def upload(call: Call) -> Response:
        parts = await site.uploaded(call)
        texts = {e.key: e.content.decode(errors="replace") for e in parts if not e.file_name}
        day = site.day(texts["day"]) if "day" in texts else None
        sent = [each._replace(kind="orders" if day else None) for each in uploads_in(parts)]
        if not 1 <= len(sent) <= (most := 1 if day else _MOST_FILES):
            raise InputError("choose one table" if day else f"choose from 1 to {most} files")

        def store() -> list[Kept]:
            try:
                found = list(map(uploads.examined, sent))
            except InputError as error:
                others = " None of the files was kept; upload the others again." * bool(sent[1:])
                raise HTTPException(422, words.error_text(error) + others) from None
            if day and found[0].is_map:
                raise InputError(f"{found[0].name}: is no table of orders")
            for each in found if day else ():
                each.day, each.choices = day.date if day else None, []
            return uploads.keep(firm.folder, sent, found)

        return site.see("/uploads", file=[each.id for each in await run_in_threadpool(store)])

    @routes.get("/uploads")
    def show(call: Call) -> Response:
        asked = _Asked(site, Fields.parse(call.url.query))
        values: dict[str, Any] = {"asked": asked, "kinds": _OFFERED, "roles": ROLES}
        values |= dict.fromkeys(("preview", "orders", "running"))
        try:
            if running := maps.preparing(asked.files):
                values["running"] = running
            elif asked.day:
                values["orders"] = asked.orders()
            else:
                values["preview"] = asked.preview()
        except InputError as error:
            values["error"] = words.error_text(error)
        is_invented = firm.is_set_up and is_example(firm.settings()) and not asked.day
        values |= {"is_ready": is_ready(site), "is_example": is_invented}
        return site.page("preview.html", 200, seen=asked.stamp, **values)

    @routes.get("/uploads/progress")
    def progress(call: Call) -> dict[str, Any]:
        try:
            running = maps.preparing(_Asked(site, Fields.parse(call.url.query)).files)
        except InputError:
            running = None  # the page says why
        return {"progress": running and running.progress}

    @routes.post("/uploads/answer")
    def answer(form: Form) -> Response:
        """Show the preview again with one more answer, or with other kinds for its files."""
        earlier, settings = Fields.parse(form.one("asked")), firm.settings()
        answers = [f"{key} {text}" for key, text in answers_in(form, settings)]
        chosen = {key: form[key] for key in form if key.startswith(("kind.", "adds", "for"))}
        return site.see(
            "/uploads", **earlier | chosen | {"answer": earlier.all("answer") + answers}
        )

    @routes.post("/uploads/use")
    def use(form: Form) -> Response:
        with locked(firm.folder):
            asked = _Asked(site, Fields.parse(form.one("asked")), form.all("yields"))
            is_stale = form.one("seen") != asked.stamp
            if is_stale and not all(each.file in uses_of(firm) for each in asked.files):
                raise overtaken("the day's orders" if asked.day else "the tables")
            is_new_firm = not (is_ready(site) or (firm.folder / "days").exists())
            if maps.preparing(asked.files):
                raise InputError("the map is still being prepared")
            if not is_stale:  # or else this is a second click
                asked.take()
        if asked.day:
            return site.see(f"/days/{asked.day.date}")
        return site.see("/start", step="tables") if is_new_firm else site.see("/tables")


class _Asked:
    """The files of one preview, with all that has been said about them."""

    def __init__(self, site: Site, query: Fields, yields: list[str] | None = None) -> None:
        self._site, self._query, self._yields = site, query, yields or []
        self.text, keys = query.encoded(), keys_of(site.firm.folder)
        self.files = [file_with(each, site.firm) for each in dict.fromkeys(query.all("file"))]
        if not self.files:
            raise HTTPException(404, "no file is named; upload one")
        for each in self.files:
            if each.is_map:
                each.sheets = {uploads.map_key(keys): ""}
            elif (kind := query.one(f"kind.{each.id}")) in _OFFERED and kind not in each.sheets:
                each.sheets, each.choices = {kind: each.sheets.get(kind, "")}, []
        self.answers = [
            (key, text) for key, _, text in (e.partition(" ") for e in query.all("answer"))
        ]
        self.day: Day | None = None
        if "orders" in (first := self.files[0]).sheets and (
            first.day or f"kind.{first.id}" in query
        ):
            self.day = site.day(query.one("for") or str(first.day or "tomorrow"))

    @property
    def stamp(self) -> str:
        firm = self._site.firm
        return firm.orders_stamp(self.day.date) if self.day else firm.stamp(counts_positions=False)

    def preview(self) -> Preview:
        kinds = [kind for each in self.files for kind in each.sheets if kind != "history"]
        for each in (each for each in self.files if not each.sheets):
            raise InputError(f"it is not clear what {each.name} holds; choose its kind above")
        for kind in (each for each in kinds if kinds.count(each) > 1):
            cause = f"two of these files are of the kind “{words.KINDS[kind]}”"
            raise InputError(f"{cause}; change the kind of one, or upload only one")
        if any(f"kind.{each.id}" in self._query and "orders" in each.sheets for each in self.files):
            raise InputError("upload a day's firm orders by themselves")
        adds = {"yes": True, "no": False}.get(self._query.one("adds"))
        return Preview(self._site.firm, Proposal(self.files, self.answers, adds, self._yields))

    def orders(self) -> OrderPreview:
        if self.files[1:] or not self.day:
            raise InputError("upload a day's firm orders by themselves")
        adds = self._query.one("adds") == "yes"
        return OrderPreview(self._site.firm, self.day, self.files[0], self.answers, adds)

    def take(self) -> None:
        if self.day:
            return self.orders().take()
        if (preview := self.preview()).faults:
            raise InputError("this cannot be used until its errors are put right")
        return preview.take()
