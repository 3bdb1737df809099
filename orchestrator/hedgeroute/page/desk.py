"""The days that are being worked on: their drafts, their jobs, and what is shown of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import lru_cache
from typing import Any

from fastapi import HTTPException

from hedgeroute.firm.days import Day, planned
from hedgeroute.firm.stored import locked
from hedgeroute.geography.roads.lines import draw
from hedgeroute.geography.roads.lookup import look_up
from hedgeroute.output.report.drawing import plan_data
from hedgeroute.page import board
from hedgeroute.page.draft import Draft, Editor, State
from hedgeroute.page.site import Fields, Site, date_in
from hedgeroute.views.decision import cautions
from hedgeroute.views.names import names_of
from hedgeroute.views.plan import PlanView, plan_views
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.request import Request
from hedgeroute_shared.store.jobs import JobStatus

_UNDO_STEPS = 100


class Desk:
    def __init__(self, site: Site) -> None:
        self.firm, self.client = site
        self._editors = lru_cache(4)(self._new_editor)

    def day(self, text: str) -> Day:
        return Day(self.firm.folder, date_in(text))

    @contextmanager
    def changing(self, day: Day, form: Fields) -> Iterator[Draft]:
        """Lock and yield the draft, and save it unless the block raises. Taps lock separately."""
        with locked(day.path, ".draft.lock"):
            draft = self.draft(day)
            if form.one("version") != self.version(day, draft):
                raise HTTPException(
                    409,
                    "Someone else has changed this day, so your change was not made. "
                    "Reload the page to see theirs.",
                )
            yield draft
            draft.version, draft.states = draft.version + 1, draft.states[-_UNDO_STEPS:]
            draft.write(day.path / "draft.json")

    def draft(self, day: Day) -> Draft:
        draft = Draft.read(day.path / "draft.json")
        draft.states = draft.states or [State()] * day.is_handed_out
        return draft

    def version(self, day: Day, draft: Draft) -> str:
        """Join both versions, since the command line can hand out a plan without a draft."""
        return f"{draft.version}.{day.handout().version}"

    def status(self, draft: Draft) -> JobStatus | None:
        """Return the status of the draft's job, unless it has none or that has ended."""
        job = draft.states[-1].job if draft.states else None
        return status if job and not (status := self.client.jobs.status(job)).has_ended else None

    def editor(self, day: Day, draft: Draft) -> Editor:
        if not draft.states or self.status(draft):
            raise InputError("there is no plan yet")
        job = draft.states[-1].job
        return self._editors(job, day.date, None if job else day.stamp)

    def _new_editor(self, job: str | None, on: date, _: object) -> Editor:
        day = Day(self.firm.folder, on)
        result = self.client.result(self.client.jobs.status(job)) if job else day.result()
        roads = self.firm.roads() if planned(result)[0].problem.roads else None
        return Editor(draw(result, roads, lambda _: None), roads)

    def submit(self, request: Request) -> str:
        if len(request.instances) > 1:
            raise InputError("the page plans one instance; give each depot a folder of its own")
        return self.client.submit(request, prepare=lambda: look_up(request, self.firm.roads()))

    def shown(self, day: Day, draft: Draft) -> dict[str, Any]:
        """Return the values for the template plan.html."""
        editor, state = self.editor(day, draft), draft.states[-1]
        instance, taken = planned(editor.taken(state))
        plans, problem = plan_views(instance), instance.problem
        view = PlanView(context := plans[0].context, plan := editor.measured(state))
        notes = cautions(instance, editor.result.rule)
        return {
            "day": day,
            "version": self.version(day, draft),
            "instance": instance,
            "plan": plan,
            "state": state,
            "is_new": bool(state.job or state.moves or state.plan),
            "can_undo": len(draft.states) > 1,
            "figures": board.headlines(view, PlanView(context, taken) if state.moves else None),
            "rows": board.rows(view, day.served()),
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
