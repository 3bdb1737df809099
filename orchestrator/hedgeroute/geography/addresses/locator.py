"""Place addresses from positions.csv, then on the map, and only then by a geocoder."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass
from pathlib import Path

from hedgeroute.geography.addresses.memory import Memory, Remembered
from hedgeroute.geography.addresses.streets import words_in
from hedgeroute.geography.roads.cache import key_of
from hedgeroute.geography.roads.graph import OnProgress
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.tables.addresses import Address, Position
from hedgeroute.source import Source
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix, Where
from hedgeroute_shared.wording import listed

Bar = Callable[[str], AbstractContextManager[OnProgress]]
_WORST_TO_BEST = ("none", "street", "between", "house", "by hand")


def no_bar(_: str) -> AbstractContextManager[OnProgress]:
    return nullcontext(lambda done, total: None)


@dataclass(frozen=True)
class Locator:
    extract: Path | None = None
    geocoder: str | None = None
    geocoder_rate: float | None = None
    positions: Source | None = None
    bar: Bar = no_bar

    def __call__(self, addresses: Mapping[str, Address], reading: Reading) -> dict[str, Position]:
        memory = Memory(self.positions)
        self.fill(memory, addresses, reading)
        return {label: memory.rows[label].position for label in addresses}

    def fill(self, memory: Memory, addresses: Mapping[str, Address], reading: Reading) -> None:
        """Look the addresses up. What was found is saved even if this fails or is interrupted."""
        _recall(memory, addresses, reading)
        rows = {label: memory.rows[label] for label in addresses}
        unknown = [label for label, row in rows.items() if not row.source and _is_unresolved(row)]
        if not (self.extract or self.geocoder) and any(addresses[each].text for each in unknown):
            cause = f"there is an address but no position for {listed(unknown, most=5)}"
            phrase = "give a map ({}), a server (--geocoder URL), or lat and lon"
            fixes = Fix("roads", None, "FILE.osm.pbf", phrase), Fix("geocoder", phrase=None)
            raise bad_input(None, "unplaced", cause, *fixes)
        try:
            if self.extract:
                self._ask_map(self.extract, memory, addresses)
            if self.geocoder:
                from hedgeroute.geography.addresses.geocoder import Geocoder

                geocoder = Geocoder(self.geocoder, self.geocoder_rate or 1)
                with self.bar("Asking the geocoder") as on_progress:
                    _ask(geocoder, geocoder.source, memory, addresses, on_progress)
        finally:
            memory.save()

    def _ask_map(self, extract: Path, memory: Memory, addresses: Mapping[str, Address]) -> None:
        source = f"map-{key_of('', extract)[:8]}"
        if not any(_to_ask(source, memory, addresses)):
            return
        from hedgeroute.geography.addresses.index import Index
        from hedgeroute.geography.addresses.on_map import MapFinder

        with self.bar("Reading the map's addresses, once") as on_progress:
            index = Index(extract, on_progress)
        with closing(index):
            _ask(MapFinder(index), source, memory, addresses, lambda done, total: None)


def _recall(memory: Memory, addresses: Mapping[str, Address], reading: Reading) -> None:
    """Give each place a row in the memory. An address known under another id is reused."""
    known = {
        _spelling(row.address): row
        for row in memory.rows.values()
        if row.source and row.position.match != "by hand"
    }
    moved = []
    for label, address in addresses.items():
        row, spelling = memory.rows.get(label), _spelling(address.text)
        if row and row.position.match == "by hand":
            if row.address and spelling and _spelling(row.address) != spelling:
                moved.append(label)
            memory.rows[label] = row._replace(address=row.address or address.text)
        elif not (row and (_spelling(row.address) == spelling or not spelling)):
            unplaced = Position("none", found="" if spelling else "no address")
            new, others = known.get(spelling) or Remembered(unplaced), row.others if row else ()
            memory.rows[label] = new._replace(address=address.text, others=others)
    if moved:
        text = (
            f"the address of {listed(moved, most=5)} has changed since its position was set by "
            "hand, which is kept; in positions.csv, clear its lat and lon to look it up, or its "
            "address to keep it"
        )
        reading.doubt(Where(column="address"), "changed-address", text)


def _spelling(address: str) -> str:
    return " ".join(words_in(address))


def _is_unresolved(row: Remembered) -> bool:
    return row.position.match in ("none", "street")


def _to_ask(source: str, memory: Memory, addresses: Mapping[str, Address]) -> Iterator[str]:
    for label, address in addresses.items():
        row = memory.rows[label]
        if address.text and _is_unresolved(row) and source not in row.source.split():
            yield label


def _ask(
    find: Callable[[Address], Position],
    source: str,
    memory: Memory,
    addresses: Mapping[str, Address],
    on_progress: OnProgress,
) -> None:
    labels, answers = list(_to_ask(source, memory, addresses)), dict[Address, Position]()
    for done, label in enumerate(labels):
        on_progress(done, len(labels))
        row, address = memory.rows[label], addresses[label]
        found = answers[address] = answers.get(address) or find(address)
        if found.lat is not None and found.lon is not None:
            found = found._replace(lat=round(found.lat, 6), lon=round(found.lon, 6))
        # Of two on the street, a map's is nearer: a geocoder gives any stretch of it.
        is_from_map = row.position.match == "street" and not source.startswith("map-")
        both = (row.position, found) if is_from_map else (found, row.position)
        best = max(both, key=lambda each: _WORST_TO_BEST.index(each.match))
        memory.rows[label] = row._replace(position=best, source=f"{row.source} {source}".strip())
        on_progress(done + 1, len(labels))
