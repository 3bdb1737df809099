"""What a replan is told beside the record: new customers, cancellations, retries and drivers."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any, cast

from pydantic import Field

from hedgeroute.firm.firm import Firm
from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.outlines import stated_in
from hedgeroute.firm.record.reports import Report, event_for
from hedgeroute.firm.record.state import DayState
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.origins import Origins
from hedgeroute.reading.tables.doubts import refuse
from hedgeroute.reading.tables.replan import read_added
from hedgeroute.reading.tables.unused import account_for_columns
from hedgeroute.settings import Settings, names_in, rivals_of
from hedgeroute.source import Source
from hedgeroute.topics import Topic
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.fields import Label, Time
from hedgeroute_shared.places import Customer
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.validation import dotted, validate


class DayNews(Replan):
    """What a replan is to assume beside the day's record. It counts once that is handed out."""

    retry: list[Label] = Field(default=[], fail_fast=True)
    """The ids of failed or cancelled stops that are to be served after all."""
    after: Time | None = None
    """The earliest time for those."""
    call_in: list[Label] = Field(default=[], fail_fast=True)
    """Drivers or vehicles that were at home or out, and can now drive."""


def effort_of(settings: Settings) -> dict[str, Any]:
    """A changed plan keeps its rule and its seed, but the folder says how hard to search."""
    names = set(names_in(Topic.EFFORT)) - {"seed"}
    return {name: value for name, value in settings.in_force.items() if name in names}


def read_news(day: Day, state: DayState, firm: Firm, given: Mapping[str, Any]) -> DayNews:
    effort = {k: v for k, v in effort_of(firm.settings).items() if not given.keys() & rivals_of(k)}
    keys, origins = effort | dict(given), Origins("add")
    problem = day.problem(state.plans.get(str(keys.get("instance"))) or state.first_plan)
    if isinstance(added := keys.get("add"), Source | list) and added:
        reading = Reading(firm.settings)
        keys["add"] = read_added(added, problem, firm.locator, reading, origins)
        account_for_columns(reading)
        refuse(reading)
        firm.tell(reading.findings())
    is_table = isinstance(added, Source)
    news = validate(
        DayNews, keys, lambda at: origins.locate(at) if is_table and at[0] == "add" else dotted(at)
    )
    # A new customer takes as long as the others, unless the plan has learnt what that is.
    if not problem.learnt:
        for each in (each for each in news.add if each.service_minutes is None):
            each.service_minutes = firm.settings.service_minutes
    return news


def _event_for_new(customer: Customer, state: DayState) -> ev.CustomerAdded | None:
    """A customer who was added today can be added again, to correct it."""
    if state.added.get(customer.id) == customer:
        return None
    if (stop := state.stops.get(customer.id)) and (stop.delivery or stop.id not in state.added):
        raise InputError(
            f"{customer.id!r} is a stop of this day already; change its order or try it again, "
            "or give a new customer an id of its own",
            "add",
        )
    return ev.CustomerAdded(customer=customer)


def assume(news: DayNews, state: DayState) -> Iterator[ev.News]:
    """Apply the news to this copy of the state, and yield the events that it comes to."""
    reports: list[dict[str, Any]] = [
        *({"id": e.id, "retry": True} for e in news.add if state.added.get(e.id, e) != e),
        *({"id": label, "cancel": True} for label in news.drop),
        *({"id": label, "retry": True, "after": news.after} for label in news.retry),
    ]
    for each in news.progress:
        reports.append({"id": each.id, "amount": stated_in(each), "left": each.left})
    made = chain(
        (_event_for_new(each, state) for each in news.add),
        (event_for(validate(Report, each), state) for each in reports),
    )
    for event in made:
        if event and not isinstance(event, ev.Undone):
            event.number = state.number + 1
            state.apply(event)
            yield cast(ev.News, event)
