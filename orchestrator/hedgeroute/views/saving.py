"""The case for a manager, in words and figures: our plans against the firm's own routes."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from hedgeroute.figures import amount, number, percent
from hedgeroute_shared.wording import counted, listed

if TYPE_CHECKING:  # they load the solver
    from hedgeroute.planning.saving import Comparison, Difference, Saving

HEADERS = ("A day", "Your routes", "Ours", "Saved", "95% interval")
_BREACHES = {
    "load": "carry more than a vehicle holds",
    "late": "arrive after closing time",
    "break": "miss a break",
    "shift": "run past a shift",
    "ban": "send a vehicle that is banned",
    "skill": "send a vehicle without what is needed",
    "pin": "break a pin",
    "fleet": "use a vehicle that is not at work, or not in the fleet",
    "balance": "share the work unevenly",
}


class Way(NamedTuple):
    """One way of working, against the firm's routes."""

    title: str
    meaning: str
    saved: str
    share: str
    is_clear: bool  # whether even the interval's low end is a saving
    verdict: str
    rows: list[tuple[str, ...]]
    notes: list[str]


def ways(saving: "Saving") -> list[Way]:
    absent = "pass by" if saving.skip_absent else "also drive to"
    on_forecast = f"Planned from the days before. Both sides {absent} those who want nothing."
    on_orders = "Planned once the orders are in. Both sides go only to those who have ordered."
    return [
        _way(title, meaning, compared, saving)
        for title, meaning, compared in (
            ("Routes made on the forecast", on_forecast, saving.on_forecast),
            ("Routes made each night on the firm orders", on_orders, saving.on_orders),
        )
        if compared
    ]


def _way(title: str, meaning: str, compared: "Comparison", saving: "Saving") -> Way:
    cost, unit = compared.cost, saving.cost_unit
    figures = {
        "Cost": (cost if saving.is_priced else None, unit),
        "Distance": (compared.distance, saving.distance_unit),
        "Hours": (compared.hours, None),
        "Vehicles": (compared.vehicles, None),
    }
    rows = [(name, *_cells(*its)) for name, its in figures.items() if its[0]]
    failures = map(percent, (compared.own_route_failure, compared.our_route_failure))
    share = percent(abs(cost.saving) / (cost.own or 1))
    return Way(
        title=title,
        meaning=meaning,
        saved=amount(number(abs(cost.saving)), unit),
        share=f"a day {'less' if cost.saving >= 0 else 'more'} than your routes ({share})",
        is_clear=bool(cost.interval and cost.interval[0] > 0),
        verdict=_verdict(cost),
        rows=[*rows, ("Routes that ran short", *failures, "", "")],
        notes=list(_notes(compared)),
    )


def _cells(figure: "Difference | None", unit: str | None) -> list[str]:
    assert figure
    interval = " to ".join(map(number, figure.interval)) if figure.interval else "-"
    return [*(amount(number(e), unit) for e in (figure.own, figure.ours, figure.saving)), interval]


def _verdict(cost: "Difference") -> str:
    if not cost.interval:
        return "One day cannot show whether that will hold."
    low, high = cost.interval
    return "That may be chance; replay more days." if low < 0 < high else ""


def _notes(compared: "Comparison") -> Iterator[str]:
    for each in compared.broken_limits:
        routes = f"route{'s' * (len(each.routes) > 1)} {listed(each.routes, most=4)}"
        where = f", at {listed(each.customers, most=3)}" if each.customers else ""
        breach = _BREACHES.get(each.kind, f"exceed their limit on {each.kind}")
        days = counted(each.days, "day")
        yield f"On {days} your routes {breach}, which ours had to avoid ({routes}{where})."
    if compared.unserved:
        yield (
            f"Within the limits, ours could not make {counted(compared.unserved, 'visit')}. "
            "Those are left out of yours too."
        )


def period(saving: "Saving") -> str:
    span = f", {saving.first_day} to {saving.last_day}" if saving.first_day else ""
    return f"{counted(saving.days, 'past day')}{span}"


def method(saving: "Saving") -> list[str]:
    lines = [
        "Both sides are driven on what the customers really took, with the same vehicles, roads "
        "and prices, and with the same trips back to the depot when a vehicle runs short."
    ]
    if count := saving.orders_off_routes:
        lines.append(f"Left out of both: {counted(count, 'order')} on none of that day's routes.")
    if count := saving.visits_without_row:
        lines.append(
            f"Left out of both: {counted(count, 'visit')} for which the history has no row. If "
            "they ordered nothing then, count days without a row as zero."
        )
    if saving.is_on_straight_lines:
        lines.append("Distances are straight lines, so real roads may favour other routes.")
    if not saving.is_priced:
        lines.append("For a saving in money, give the vehicles their costs.")
    return lines
