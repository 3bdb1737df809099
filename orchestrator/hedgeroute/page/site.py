"""What all the pages share: the firm, the templates, and the reading of forms."""

from functools import cache
from typing import Annotated, Any
from urllib.parse import parse_qs, urlencode, urlsplit

from fastapi import Depends, HTTPException
from fastapi import Request as Call
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import ChoiceLoader, Environment, PackageLoader

from hedgeroute.firm.record.store import digest_of
from hedgeroute.output.report.page import templates
from hedgeroute.page import words
from hedgeroute.service.body import limited_body
from hedgeroute.service.dispatch import Dispatch
from hedgeroute.service.forms import Part, parts_of
from hedgeroute.service.guard import is_for_dispatchers
from hedgeroute_shared.wording import listed

_FORM_BYTES = 1_000_000


class Site(Dispatch):
    @property
    def root(self) -> str:
        return self.client.server.settings.page_root

    @property
    def most_bytes(self) -> int:
        return self.client.server.settings.max_body_bytes

    def base(self, call: Call) -> str:
        """Return the address at which the drivers' links begin."""
        return str(self.client.server.settings.page_url or call.base_url).rstrip("/")

    def page(self, name: str, status: int = 200, **values: Any) -> HTMLResponse:
        has_login = bool(self.client.server.settings.api_token)
        common = {"site": self, "root": self.root, "has_login": has_login}
        values = common | {"data": None, "error": None} | values
        return HTMLResponse(_templates().get_template(name).render(values), status)

    def see(self, path: str, **query: Any) -> RedirectResponse:
        return RedirectResponse(self.root + path + f"?{urlencode(query, True)}" * bool(query), 303)

    def back(self, call: Call, otherwise: str) -> RedirectResponse:
        """Return to the page that a form was on, if that is one of ours."""
        _, _, path, query, _ = urlsplit(call.headers.get("referer", ""))
        path = path.removeprefix(self.root) + f"?{query}" * bool(query)
        return self.see(path if is_for_dispatchers(path) else otherwise)

    async def uploaded(self, call: Call) -> list[Part]:
        try:
            body = await limited_body(call, self.most_bytes)
        except HTTPException as error:
            too_large = HTTPException(413, words.too_large(self.most_bytes))
            raise too_large if error.status_code == 413 else error from None
        return await run_in_threadpool(parts_of, body, call.headers.get("content-type", ""))


def new_change(what: str, form: "Fields", version: str, last_change: str, of: str) -> str | None:
    """Return a form's digest, or None if it is a double click. Raise if it is stale otherwise."""
    digest = digest_of(repr((what, form)).encode())[:16]
    if form.one("version") == version:
        return digest
    if digest != last_change:
        raise overtaken(of)
    return None


def overtaken(what: str) -> HTTPException:
    """Refuse a change that was made on a page from before someone else's."""
    return HTTPException(
        409, f"Someone else has changed {what}, so your change was not made. This is how it is now."
    )


class Fields(dict[str, list[str]]):
    @classmethod
    def parse(cls, text: str) -> "Fields":
        return cls(parse_qs(text, keep_blank_values=True))

    def encoded(self) -> str:
        return urlencode(self, doseq=True)

    def one(self, key: str) -> str:
        return self.get(key, [""])[0]

    def all(self, key: str) -> list[str]:
        return self.get(key, [])


async def _fields(call: Call) -> Fields:
    return Fields.parse((await limited_body(call, _FORM_BYTES)).decode(errors="replace"))


Form = Annotated[Fields, Depends(_fields)]


@cache
def _templates() -> Environment:
    packages = ("hedgeroute.page", "hedgeroute.output.report")
    loaders = [PackageLoader(each, "assets") for each in packages]
    environment = templates().overlay(loader=ChoiceLoader(loaders), auto_reload=False)
    environment.globals = environment.globals | {"words": words, "listed": listed}
    filters = {"message": words.message, "kind": words.KINDS.get, "difference": words.difference}
    environment.filters = environment.filters | filters
    return environment
