"""What all the pages share: the firm, the templates, and the reading of forms."""

from functools import cache
from typing import Annotated, Any
from urllib.parse import parse_qs

from fastapi import Depends
from fastapi import Request as Call
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import ChoiceLoader, Environment, PackageLoader

from hedgeroute.output.report.page import templates
from hedgeroute.page.words import buttons
from hedgeroute.service.body import limited_body
from hedgeroute.service.dispatch import Dispatch
from hedgeroute.service.forms import Part, parts_of

_FORM_BYTES = 1_000_000


class Site(Dispatch):
    @property
    def root(self) -> str:
        return self.client.server.settings.page_root

    def base(self, call: Call) -> str:
        """Return the address at which the drivers' links begin."""
        return str(self.client.server.settings.page_url or call.base_url).rstrip("/")

    def rendered(self, name: str, **values: Any) -> str:
        has_login = bool(self.client.server.settings.api_token)
        common = {"buttons": buttons, "root": self.root, "has_login": has_login}
        return _templates().get_template(name).render(**common, **values)

    def page(self, name: str, status: int = 200, **values: Any) -> HTMLResponse:
        return HTMLResponse(self.rendered(name, **{"data": None, "error": None} | values), status)

    def see(self, path: str) -> RedirectResponse:
        return RedirectResponse(self.root + path, 303)

    async def uploaded(self, call: Call) -> list[Part]:
        body = await limited_body(call, self.client.server.settings.max_body_bytes)
        return await run_in_threadpool(parts_of, body, call.headers.get("content-type", ""))


class Fields(dict[str, list[str]]):
    def one(self, key: str) -> str:
        return self.get(key, [""])[0]


async def _fields(call: Call) -> Fields:
    body = await limited_body(call, _FORM_BYTES)
    return Fields(parse_qs(body.decode(errors="replace"), keep_blank_values=True))


Form = Annotated[Fields, Depends(_fields)]


@cache
def _templates() -> Environment:
    packages = ("hedgeroute.page", "hedgeroute.output.report")
    loaders = [PackageLoader(each, "assets") for each in packages]
    return templates().overlay(loader=ChoiceLoader(loaders))
