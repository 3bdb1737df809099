"""A day's state in the terminal."""

from hedgeroute.firm.record.status import DayStatus
from hedgeroute.output.console import show, show_table
from hedgeroute_shared.dates import format_date


def show_day(day: DayStatus) -> None:
    show(f"{format_date(day.date)} is {'closed' if day.closed else 'open'}: {day.tally}.", "bold")
    order = {label: at for at, label in enumerate(s for each in day.vehicles for s in each.stops)}
    rows = [
        (
            e.vehicle or "",
            e.id,
            e.name * (e.name != e.id),
            e.state,
            e.left or "",
            e.goods,
            e.remarks,
        )
        for e in sorted(day.stops, key=lambda each: order.get(each.id, len(order)))
    ]
    headers = ("Vehicle", "Id", "Name", "State", "Left", "Amount", "Remarks")
    show_table(headers, rows, text_columns=len(headers))
    for conflict in day.conflicts:
        said = (f"{each.vehicle} says {each.goods or each.state}" for each in conflict.reports)
        show(f"In conflict: {conflict.id}. {'; '.join(said)}.")
    for vehicle in day.vehicles:
        if vehicle.is_out:
            show(f"{vehicle.name} is out for the day.")
    if behind := [
        e.name for e in day.vehicles if e.link and not e.has_latest_plan and not day.closed
    ]:
        show(f"No phone has shown the latest plan to: {', '.join(behind)}.")
