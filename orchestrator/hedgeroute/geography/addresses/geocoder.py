"""Place an address by asking a Nominatim or Photon server that the user has named."""

import re
from typing import Any
from urllib.parse import urlsplit

from geopy.adapters import BaseSyncAdapter
from geopy.geocoders import Nominatim, Photon

from hedgeroute.geography.addresses.distance import metres_between
from hedgeroute.geography.addresses.parsing import numbers_in, postcode_in, readings, without_units
from hedgeroute.geography.addresses.streets import street_of, words_in
from hedgeroute.geography.roads.http import Remote
from hedgeroute.reading.tables.addresses import Address, Position
from hedgeroute_shared.errors import RoadsError

_SAME_PLACE = 500  # metres


class _NotThere(RoadsError):
    """The server has no such route, and so is of the other kind or of neither."""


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
        answers = self._search(text)
        # Nominatim finds nothing for 12-14 or 12B, unless the map has just that.
        if not answers and (plain := re.sub(r"^(\d+)(-\d+|[A-Za-z]) ", r"\1 ", text)) != text:
            answers = self._search(plain)
        found = [_judged(address, each) for each in answers or ()]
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
            except (ValueError, KeyError, TypeError, AttributeError, IndexError):
                break
        cause = f"{self._remote.name} does not answer as Nominatim or Photon does"
        raise RoadsError(f"{cause}; check the address")


def _judged(address: Address, location: Any) -> Position:
    """Grade a geocoder's answer, which may be only a town's centre or another street."""
    raw = location.raw.get("properties") or location.raw | location.raw.get("address", {})
    number = raw.get("house_number") or raw.get("housenumber")
    category = raw.get("class") or raw.get("category") or raw.get("osm_key")
    street = raw.get("road") or raw.get("street")
    found = Position("street", location.latitude, location.longitude, location.address or "")
    name = street_of(tuple(words_in(street or "")))
    if street:
        is_on_street = any(parsed.street.core == name.core for parsed in readings(address))
    else:
        is_on_street = number or category == "highway" or raw.get("type") in ("house", "street")
    if not is_on_street:
        return Position("none", found=f"only {found.found}")
    if not (number or (raw.get("type") == "house" and not street)):
        return found
    theirs = {each for its in numbers_in(str(number or "")) for each in its.all}
    postcode = postcode_in(raw.get("postcode") or "")
    is_interpolated = (category, raw.get("type"), raw.get("osm_type")) == ("place", "house", "way")
    for parsed in readings(address):
        has_number = parsed.number and (not number or theirs.intersection(parsed.number.all))
        has_name = not street or parsed.street.core == name.core
        details = zip((*name[1:], postcode), (*parsed.street[1:], parsed.postcode), strict=True)
        if has_number and has_name and all(a == b for a, b in details if a and b):
            return found._replace(match="between" if is_interpolated else "house")
    return found
