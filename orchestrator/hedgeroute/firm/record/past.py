"""All of a folder's days at once. What is worked out from one is kept until it has a new event."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from itertools import islice
from pathlib import Path

from hedgeroute.firm.record.day import Day, content_of
from hedgeroute.firm.record.events import LOG
from hedgeroute.firm.record.results import RESULT
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.record.store import Store, digest_of
from hedgeroute_shared.dates import parse_iso_date
from hedgeroute_shared.errors import FormatError, InputError, StorageError

OnFault = Callable[[date, InputError], None]
_KEPT_AT_ONCE = 100  # summaries, so that a long first reading that is cut short is not in vain


class Past:
    def __init__(self, folder: Path, on_fault: OnFault) -> None:
        """Take in every day that is new to the record, and every log that has been edited.

        A day that cannot be read is told to `on_fault`, and stops none of the others.
        """
        self._folder, self._store, self._on_fault = folder, Store(folder), on_fault
        with self._store.reading() as record:
            expected = record.expected(LOG)
        self.dates = list[date]()
        for name in sorted({*expected, *_names_in(folder / "days")}):
            day, on = folder / "days" / name, date.fromisoformat(name)
            try:
                digest = digest_of(content_of(day / LOG))
                if name not in expected and not (digest or (day / RESULT).exists()):
                    continue
                if digest != expected.get(name):
                    Day(folder, on).state()
                self.dates.append(on)
            except FormatError:
                raise
            except InputError as error:
                on_fault(on, error)

    def summaries(
        self, kind: str, summarise: Callable[[Day, DayState], bytes], dates: list[date]
    ) -> dict[date, bytes]:
        """Return a summary of each of these days. `kind` must change whenever `summarise` does."""
        with self._store.reading() as record:
            kept = record.summaries(kind, str(min(dates, default="")))
        found = {on: kept[name] for on in dates if (name := str(on)) in kept}
        new = list[tuple[date, bytes, int]]()
        for on in (each for each in dates if each not in found):
            try:
                state = (day := Day(self._folder, on)).state()
                found[on] = summarise(day, state)
                new.append((on, found[on], state.number))
            except InputError as error:
                self._on_fault(on, error)
            if len(new) == _KEPT_AT_ONCE:
                self._keep(kind, new)
        self._keep(kind, new)
        return dict(sorted(found.items()))

    def _keep(self, kind: str, new: list[tuple[date, bytes, int]]) -> None:
        if new:
            with suppress(StorageError), self._store.locked(), self._store.writing() as record:
                for on, body, as_of in new:
                    record.keep_summary(on, kind, body, as_of)
        new.clear()


def latest_handed_out(folder: Path, most: int) -> list[date]:
    """List the last days that have a plan, newest first, without reading any of them."""
    names = sorted(_names_in(folder / "days"), reverse=True)
    planned = (name for name in names if (folder / "days" / name / RESULT).exists())
    return list(map(date.fromisoformat, islice(planned, most)))


def _names_in(days: Path) -> list[str]:
    return [each.name for each in days.iterdir() if _is_date(each.name)] if days.is_dir() else []


def _is_date(name: str) -> bool:
    with suppress(ValueError):
        return str(parse_iso_date(name)) == name
    return False
