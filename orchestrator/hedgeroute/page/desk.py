"""The days that are being worked on: their drafts, their jobs, and what is shown of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import lru_cache
from typing import Any

from fastapi import HTTPException

from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.handout import check_not_overtaken
from hedgeroute.firm.record.results import joined_result
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.stored import locked
from hedgeroute.geography.roads.lines import draw
from hedgeroute.output.report.drawing import plan_data
from hedgeroute.page import board
from hedgeroute.page.draft import Draft, Editor, State
from hedgeroute.page.site import Fields, Site
from hedgeroute.planning.plans import planned
from hedgeroute.views.decision import cautions
from hedgeroute.views.names import names_of
from hedgeroute.views.plan import PlanView, plan_views
from hedgeroute_shared.errors import InputError, OvertakenError
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.store.jobs import JobStatus

_UNDO_STEPS = 100
CHANGED = (
    "Someone else has changed this day, so your change was not made. Reload the page to see theirs."
)


def version_of(draft: Draft, state: DayState) -> str:
    """Join both versions, since a command or an ERP can hand out a plan without a draft."""
    return f"{draft.version}.{state.version}"


class Desk:
    def __init__(self, site: Site) -> None:
        self._site, self._jobs = site, site.client.jobs
        self._editors = lru_cache(4)(self._new_editor)

    @contextmanager
    def changing(self, day: Day, form: Fields) -> Iterator[Draft]:
        """Lock and yield the draft, and save it unless the block raises. Taps lock separately."""
        with locked(day.path, ".draft.lock"):
            draft = self.draft(day, state := day.state())
            if form.one("version") != version_of(draft, state):
                raise HTTPException(409, CHANGED)
            yield draft
            draft.version, draft.states = draft.version + 1, draft.states[-_UNDO_STEPS:]
            draft.write(day.path / "draft.json")

    def draft(self, day: Day, state: DayState) -> Draft:
        """Read the draft. Once a plan is out, Undo leads back to that, whoever handed it out."""
        draft = Draft.read(day.path / "draft.json")
        if state.plans and not (draft.states and draft.states[0] == State()):
            draft.states.insert(0, State())
        return draft

    def status(self, draft: Draft) -> JobStatus | None:
        """Return the status of the draft's job, unless it has none or that has ended."""
        job = draft.states[-1].job if draft.states else None
        return status if job and not (status := self._jobs.status(job)).has_ended else None

    def editor(self, day: Day, draft: Draft, state: DayState) -> Editor:
        if not draft.states or self.status(draft):
            raise InputError("there is no plan yet")
        shown = draft.states[-1]
        handed_out = tuple(each.handed_out.result for each in state.plans.values())
        return self._editors(shown.job or (day.date, handed_out), shown.instance)

    def _new_editor(self, source: str | tuple[date, object], instance: str | None) -> Editor:
        """`source` is a job, or a day with what tells its plans from earlier ones."""
        firm = self._site.firm
        if isinstance(source, str):
            result = self._site.result(source)
        else:
            result = joined_result(firm.folder, Day(firm.folder, source[0]).handed_out())
        roads = firm.roads() if any(each.problem.roads for each in result.instances) else None
        return Editor(draw(result, roads, lambda _: None), instance, roads)

    def shown(self, day: Day, draft: Draft, record: DayState) -> dict[str, Any]:
        """Return the values for the template plan.html."""
        editor, state = self.editor(day, draft, record), draft.states[-1]
        instance, taken = planned(editor.taken(state))
        plans, problem = plan_views(instance), instance.problem
        view = PlanView(context := plans[0].context, plan := editor.measured(state))
        notes = cautions(instance, editor.result.rule)
        return {
            "day": day,
            "version": version_of(draft, record),
            "instance": instance,
            "plan": plan,
            "state": state,
            "is_new": bool(state.job or state.is_edited),
            "is_handed_out": bool(record.plans),
            "overtaken": _why_overtaken(editor, state, plan, record),
            "instances": [each.name for each in editor.whole.instances],
            "can_undo": len(draft.states) > 1,
            "figures": board.headlines(view, PlanView(context, taken) if state.moves else None),
            "rows": board.rows(view, {e.id for e in record.stops.values() if e.delivery}),
            "ticks": board.ticks(plan, context.has_hours),
            "spare": board.spare_vehicles(problem, plan),
            "called": names_of(problem),
            # The board itself shows the limits that are broken, and who is on no route.
            "notes": [each for each in notes if each.code not in ("broken-limit", "unserved")],
            "plans": plans,
            "drawn": {
                "plan": plan_data(view),
                "picked": next(at for at, each in enumerate(plans) if each.plan == taken),
            },
        }


def _why_overtaken(editor: Editor, shown: State, plan: Candidate, state: DayState) -> str | None:
    if not (shown.job or (shown.is_edited and state.has_begun)):
        return None
    edited = editor.result.instances[0].model_copy(update={"chosen": plan})
    try:
        check_not_overtaken(editor.among_others(edited, shown), state, allow_reports=True)
    except OvertakenError as error:
        return str(error)
    return None
