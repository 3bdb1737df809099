"""The days that are being worked on: their drafts, their jobs, and their plans to edit."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime
from functools import cached_property, lru_cache

from hedgeroute.firm.basis import Basis, Change, changes_between, stored_basis
from hedgeroute.firm.catching_up import still_open
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.results import joined_result
from hedgeroute.firm.record.store import digest_of
from hedgeroute.firm.stored import locked
from hedgeroute.geography.roads.lines import draw
from hedgeroute.page.choices import Choices
from hedgeroute.page.draft import Draft, State, names_beyond
from hedgeroute.page.editor import Editor
from hedgeroute.page.site import Fields, Site, new_change
from hedgeroute_shared.errors import InputError, UnknownJobError
from hedgeroute_shared.store.jobs import JobStatus

_UNDO_STEPS, _FILE = 100, "draft.json"


class Desk:
    def __init__(self, site: Site) -> None:
        self.site, self.editors = site, lru_cache(4)(self._new_editor)

    def open(self, on: str) -> "OpenDay":
        return OpenDay(self, self.site.day(on))

    def change(self, on: str, what: str, form: Fields, apply: Callable[["OpenDay"], None]) -> None:
        """Change the draft, unless that raises or the form is stale. Taps lock separately."""
        with locked(self.site.day(on).path, ".draft.lock"):
            draft = (day := self.open(on)).draft
            if not (digest := new_change(what, form, day.version, draft.last_change, "this day")):
                return
            apply(day)
            draft.version, draft.last_change = draft.version + 1, digest
            draft.states = draft.states[-_UNDO_STEPS:]
            draft.write(day.day.path / _FILE)

    def _new_editor(
        self, source: str | tuple[date, object], instance: str | None, is_first: bool
    ) -> Editor:
        """`source` is a job, or a day with what tells its plans from earlier ones."""
        firm = self.site.firm
        if isinstance(source, str):
            result = self.site.client.first_result(source) if is_first else self.site.result(source)
        else:
            result = joined_result(firm.folder, Day(firm.folder, source[0]).handed_out())
        roads = firm.roads() if any(each.problem.roads for each in result.instances) else None
        return Editor(draw(result, roads, lambda _: None), instance, roads)


class OpenDay:
    """A day as one call finds it: its record, and the draft that is laid over that."""

    def __init__(self, desk: Desk, day: Day) -> None:
        self._desk, self.site, self.day, self.record = desk, desk.site, day, day.state()
        self.draft = draft = Draft.read(day.path / _FILE)
        self.running: JobStatus | None = None
        self.is_improving = False  # whether the running job has a first plan to show
        self.has_expired = False
        self._changes: dict[str | None, list[Change]] = {}  # by job, as a screen asks several times
        if not draft.version:
            with suppress(InputError):
                given = self.site.firm.settings()
                draft.without, draft.call_in = [*given.without], [*given.call_in]
        if draft.hand_outs not in (None, self.record.version):
            self._follow_hand_out()
        draft.hand_outs = self.record.version
        self._drop_lost_jobs()
        # Once a plan is out, Undo leads back to that, whoever handed it out.
        if self.record.plans and (not draft.states or draft.states[0].is_new):
            draft.states.insert(0, State())

    def _follow_hand_out(self) -> None:
        """A command or an ERP has handed a plan out. Ours stays within reach of Undo."""
        draft = self.draft
        own = [each for each in draft.states if each.job]
        draft.states, draft.ticked = [*own, State(pinned=draft.shown.pinned)], {}

    def _drop_lost_jobs(self) -> None:
        while job := self.draft.shown.job:
            with suppress(UnknownJobError):
                status = self.site.client.jobs.status(job)
                self.running = None if status.has_ended else status
                self.is_improving = not status.has_ended and self.site.client.is_improving(status)
                return
            self.has_expired = True
            self.draft.states.pop()

    @property
    def version(self) -> str:
        """Join both versions, since a command or an ERP can hand out a plan without a draft."""
        return f"{self.draft.version}.{self.record.version}"

    @property
    def stamp(self) -> str:
        """A text that changes whenever the day's screen would."""
        firm = self.site.firm
        job = bool(self.running), self.is_improving
        parts = self.version, self.record.number, job, firm.stamp()
        return digest_of(repr((parts, firm.orders_stamp(self.day.date))).encode())[:16]

    @property
    def state(self) -> State | None:
        """The state whose plan is shown. Until a job has a plan, that is the one before it."""
        is_waiting = self.running and not self.is_improving
        return next(reversed(self.draft.states[: -1 if is_waiting else None]), None)

    @property
    def editor(self) -> Editor:
        if not (state := self.state):
            raise InputError("there is no plan yet")
        handed_out = tuple(each.handed_out.result for each in self.record.plans.values())
        source = state.job or (self.day.date, handed_out)
        return self._desk.editors(source, state.instance, self.is_improving)

    @property
    def today(self) -> date:
        return datetime.now(self.day.zone).date()

    @property
    def is_over(self) -> bool:
        return self.day.date < self.today or bool(self.record.closing)

    @property
    def has_ticks(self) -> bool:
        return any(self.draft.ticked.values())

    @property
    def has_begun(self) -> bool:
        with suppress(InputError):
            return self.record.has_begun or self.editor.problem.has_begun
        return False

    @cached_property
    def choices(self) -> Choices:
        return Choices(self.site.firm, self.day.date, self.draft)

    @cached_property
    def basis(self) -> Basis | None:
        """What a plan would be made from now."""
        return self.site.firm.basis(self.day.date, self.choices.keys)

    def plans_basis(self, job: str | None) -> Basis | None:
        own = stored_basis(self.day, self.record, job) if job else None
        return own or stored_basis(self.day, self.record, None)

    def changes_since(self, job: str | None) -> list[Change]:
        """List what has changed since a job's plan was made; or with None, the drivers' plan."""
        if job not in self._changes:
            self._changes[job] = []
            with suppress(InputError):
                if (then := self.plans_basis(job)) and (now := self.basis):
                    self._changes[job] = changes_between(then, now)
        return self._changes[job]

    @cached_property
    def changes(self) -> list[Change]:
        """What makes the plan that is shown out of date. A day that is over has nothing to fear."""
        if not self.state or (not self.state.is_new and self.is_over):
            return []
        ticks = self._ticks_since(self.state) if self.state.job else ()
        found = self.changes_since(self.state.job)
        if self.has_begun:
            found = [*still_open(found, self.record), *self._taken_back(found)]
        return [*dict.fromkeys([*found, *ticks])]

    def _taken_back(self, own: list[Change]) -> list[Change]:
        """A replan may have added or dropped someone for a change that has since been undone."""
        drivers = {*self.changes_since(None)}
        return [each for each in own if each.how != "changed" and each not in drivers]

    def _ticks_since(self, state: State) -> Iterator[Change]:
        made = names_beyond(self.draft.ticked, state.ticked)
        undone = names_beyond(state.ticked, self.draft.ticked)
        for name in (*made.get("broken", ()), *undone.get("call_in", ())):
            yield Change("vehicles", "removed", name, name)
        for name in (*made.get("call_in", ()), *undone.get("broken", ())):
            yield Change("vehicles", "added", name, name)

    @property
    def is_in_doubt(self) -> bool:
        """Tell whether the plan was made from tables that can no longer be read for its day."""
        if not self.state or self.record.closing or not self.plans_basis(self.state.job):
            return False
        with suppress(InputError):
            return not self.basis
        return True

    @property
    def is_from_before_the_start(self) -> bool:
        """Tell whether a new plan takes the vans to be at the depot, though some have reported."""
        is_new = self.state and self.state.job and self.record.has_begun
        return bool(is_new and not self.editor.problem.has_begun)

    @property
    def changes_seen(self) -> str:
        """A text with which a form shows that its sender knew the plan to be out of date."""
        if self.is_in_doubt:
            return "unknown"
        return digest_of(repr(self.changes).encode())[:16] if self.changes else ""
