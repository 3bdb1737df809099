"""One day of a folder. Its events are the truth, and the files in days/2026-12-24/ follow them."""

import hmac
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, tzinfo
from functools import cached_property
from pathlib import Path
from urllib.parse import quote

from hedgeroute.files import write_files
from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.change import Change
from hedgeroute.firm.record.events import LINKS, LOG
from hedgeroute.firm.record.handout import hand_out
from hedgeroute.firm.record.links import links_file, take_in_links
from hedgeroute.firm.record.log import log_file
from hedgeroute.firm.record.log_edits import take_in_log
from hedgeroute.firm.record.migration import migrate
from hedgeroute.firm.record.reports import Report, event_for
from hedgeroute.firm.record.results import RESULT, result_files, result_of
from hedgeroute.firm.record.state import DayState, Plan, derive
from hedgeroute.firm.record.stops import Vehicle
from hedgeroute.firm.record.store import FileDigests, Store, digest_of
from hedgeroute.firm.settings import zone_of
from hedgeroute.firm.stored import keep_replaced
from hedgeroute.planning.plans import as_forecast
from hedgeroute_shared.errors import StorageError, UnknownDayError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Result

log = logging.getLogger(__name__)


def content_of(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise StorageError(f"cannot read {path} ({error.strerror})") from None


class Day:
    def __init__(self, folder: Path, on: date) -> None:
        self.folder, self.date, self.path = folder, on, folder / "days" / on.isoformat()
        self.store = Store(folder)

    @cached_property
    def zone(self) -> tzinfo | None:
        return zone_of(self.folder)

    def state(self) -> DayState:
        """Return the day as it is, having first taken in any of its files that were edited."""
        with self.store.reading() as record:
            events, known = record.events(self.date), record.files(self.date)
        digests = {name: digest_of(content_of(self.path / name)) for name in (LOG, LINKS)}
        if known:
            is_in_step = all(known[name].expected == digests[name] for name in digests)
        else:
            is_in_step = not (digests[LOG] or (self.path / RESULT).exists())
        if not is_in_step:
            try:
                with self._changing() as change:
                    return change.state
            except StorageError:
                if not known:
                    raise
        return derive(events)

    def handed_out(self) -> DayState:
        return self._with_plan(self.state())

    def result(self, plan: Plan) -> Result:
        return result_of(self.folder, plan)

    def problem(self, plan: Plan) -> Instance:
        return as_forecast(self.result(plan).instances[0])

    def address_of(self, vehicle: Vehicle) -> str:
        return f"/driver/{self.date}/{quote(vehicle.secret or '', safe='')}"

    def hand_out(
        self, result: Result, allow_reports: bool = False, not_due: Sequence[str] = ()
    ) -> DayState:
        with self.changing(needs_plan=False) as change:
            hand_out(change, result, allow_reports, not_due)
        return change.state

    def report(self, report: Report, key: str | None = None) -> DayState:
        """Record a report. It is on disk when this returns, and one with a key counts only once."""
        asked = digest_of(report.model_dump_json().encode())
        with self.changing() as change:
            if not change.is_repeat(key, asked) and (event := event_for(report, change.state)):
                change.add(event)
        return change.state

    def note_request(self, job: str, as_of: int, news: Sequence[ev.News] = ()) -> None:
        """Note what a plan is being made from, so that it can later be seen to be overtaken."""
        with self.changing(needs_plan=False) as change:
            change.add(ev.PlanRequested(job=job, as_of=as_of, news=list(news)))

    def close(self) -> DayState:
        with self.changing() as change:
            if not change.state.closing:
                change.add(ev.Closed())
        return change.state

    @contextmanager
    def changing(self, needs_plan: bool = True) -> Iterator[Change]:
        """Yield a change, which is stored unless the block raises."""
        if self.store.is_read_only:
            raise StorageError(f"cannot write to {self.folder}, which may only be read")
        if needs_plan and not self.store.path.exists():
            self.handed_out()  # so that a command in the wrong folder leaves nothing there
        with self._changing() as change:
            if needs_plan:
                self._with_plan(change.state)
            yield change

    def _with_plan(self, state: DayState) -> DayState:
        if not state.plans:
            raise UnknownDayError(
                f"no plan has been handed out for {self.date}; hand one out first"
            )
        return state

    @contextmanager
    def _changing(self) -> Iterator[Change]:
        with self.store.locked():
            found = {name: content_of(self.path / name) for name in (LOG, LINKS)}
            with self.store.writing() as record:
                change, known = Change(record, self.date), record.files(self.date)
                if not known:
                    migrate(change, self.path)
                untouched = None if known else change.state.number
                taken = self._take_in(change, found, known)
                yield change
                change.settle()
                state, wanted = change.state, found
                # The files of a day without a plan are the user's own.
                if state.plans and state.number != untouched:
                    wanted = {LOG: log_file(state), LINKS: links_file(state)}
                for name, content in wanted.items():
                    if (digests := FileDigests(digest_of(content), taken[name])) != known.get(name):
                        record.keep_file(self.date, name, digests)
            self._write(state, found, wanted, taken)

    def _take_in(
        self, change: Change, found: dict[str, bytes | None], known: dict[str, FileDigests]
    ) -> dict[str, str]:
        """Take in each file that is new to the record. Return the digests of the last such."""
        if not known:
            return {name: digest_of(content) for name, content in found.items()}
        # Once a file has been written again, the same edit can be made anew.
        taken = {k: e.taken if e.taken == digest_of(found[k]) else "" for k, e in known.items()}
        has_plan = change.state.plans
        new = {name: its for name, its in found.items() if not known[name].has(its)}
        # A file of ours that has gone is written again. A user's own log goes with its rows.
        if LOG in new and (new[LOG] is not None or not has_plan):
            take_in_log(change, b"id,demand" if new[LOG] is None else found[LOG] or b"")
        if new.get(LINKS) is not None and has_plan:
            take_in_links(change, self.path / LINKS)
        return taken | {name: digest_of(content) for name, content in new.items()}

    def _write(
        self,
        state: DayState,
        found: dict[str, bytes | None],
        wanted: dict[str, bytes | None],
        taken: dict[str, str],
    ) -> None:
        """Bring the files up to date. If that fails, the events are safe, and it is tried again."""
        stale = {name: content for name, content in wanted.items() if content != found[name]}
        try:
            # handout.json is written last, so that result.json is right whenever that is.
            files = result_files(self.folder, self.path, state) if LINKS in stale else {}
            for name, content in stale.items():
                if content_of(self.path / name) != found[name]:
                    continue  # it has just been saved, and that edit is taken in next time
                if found[name] and digest_of(found[name]) == taken[name]:
                    keep_replaced(self.path / name)
                files[name] = content
            if files:
                write_files(self.path, files)
        except StorageError as error:
            log.warning("the record is safe, but the day's files are out of date: %s", error)


def vehicle_with(secret: str, state: DayState) -> Vehicle | None:
    given = secret.encode(errors="replace")
    linked = (each for each in state.vehicles.values() if each.secret)
    return next((e for e in linked if hmac.compare_digest((e.secret or "").encode(), given)), None)
