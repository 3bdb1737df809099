"""Place an address by asking a Nominatim or Photon server that the user has named."""

import re
from typing import Any
from urllib.parse import urlsplit

from geopy.adapters import BaseSyncAdapter
from geopy.geocoders import Nominatim, Photon

from hedgeroute.geography.addresses.answers import judged
from hedgeroute.geography.addresses.distance import metres_between
from hedgeroute.geography.addresses.parsing import readings, without_units
from hedgeroute.geography.roads.http import Remote
from hedgeroute.reading.tables.addresses import Address, Position
from hedgeroute_shared.errors import RoadsError

_SAME_PLACE = 500  # metres


class _NotThere(RoadsError):
    """The server has no such route, and so is of the other kind or of neither."""


class _Refused(RoadsError):
    """The server finds nothing to look for in this one address."""


class _Through(BaseSyncAdapter):  # type: ignore[misc]
    """geopy makes the questions and reads the answers. We send them, as to a road server."""

    def __init__(self, remote: Remote) -> None:
        super().__init__(proxies=None, ssl_context=None)
        self._remote = remote

    def get_text(self, url: str, **_: object) -> str:
        raise NotImplementedError

    def get_json(self, url: str, **_: object) -> Any:
        response = self._remote.get(urlsplit(url).path, urlsplit(url).query)
        if response.status_code == 404:
            raise _NotThere
        if response.status_code == 400:
            raise _Refused
        return response.json()


class Geocoder:
    def __init__(self, url: str, rate: float) -> None:
        """Prepare to ask a server, with at most `rate` requests a second."""
        self._remote = remote = Remote(url, "--geocoder", "geocoder", "http://HOST:8080", 1 / rate)
        path = remote.url.path.rstrip("/")
        is_photon = path.endswith("/api") or "photon" in url
        kinds = [Photon, Nominatim] if is_photon else [Nominatim, Photon]
        remote.url = remote.url.copy_with(path=re.sub(r"/(api|search(\.php)?)$", "", path))
        self.source = remote.url.netloc.decode()
        settings = {
            "domain": self.source,
            "user_agent": "hedgeroute",
            "adapter_factory": lambda **_: _Through(remote),
        }
        self._kinds = [kind(**settings) for kind in kinds]

    def __call__(self, address: Address) -> Position:
        text = without_units(address.text)
        if not without_units(address.street or address.address):
            return Position("none", found="it has no street")
        answers = self._search(text)
        # Nominatim finds nothing for 12-14 or 12B, unless the map has just that.
        house = next((each.number.first for each in readings(address) if each.number), None)
        plain = re.sub(r"^\d+([-/]\d+|[A-Za-z]) ", f"{house} ", text)
        if not answers and house and plain != text:
            answers = self._search(plain)
        found = [judged(address, each) for each in answers or ()]
        if not (placed := [each for each in found if each.lat is not None]):
            return next(iter(found), Position("none", found="the geocoder does not know it"))
        best, *others = sorted(placed, key=lambda each: each.match == "street")
        for other in others:
            are_houses = "street" not in (best.match, other.match)
            if are_houses and metres_between(best.point, other.point) > _SAME_PLACE:
                return best._replace(match="street", found=f"{best.found}; or {other.found}")
        return best

    def _search(self, text: str) -> Any:
        while self._kinds:
            more = {"addressdetails": True} if isinstance(self._kinds[0], Nominatim) else {}
            try:
                return self._kinds[0].geocode(text, exactly_one=False, limit=3, **more)
            except _NotThere:
                del self._kinds[0]
            except _Refused:
                return None
            except (ValueError, KeyError, TypeError, AttributeError, IndexError):
                break
        cause = f"{self._remote.name} does not answer as Nominatim or Photon does"
        raise RoadsError(f"{cause}; check the address")
