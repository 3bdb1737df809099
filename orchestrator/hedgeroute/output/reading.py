"""What was read, in the terminal."""

from collections.abc import Callable

from hedgeroute.figures import amount, exact
from hedgeroute.output.console import show, show_table
from hedgeroute.reading.check import Check, InstanceRead, TableRead
from hedgeroute_shared.findings import Finding
from hedgeroute_shared.wording import counted, listed

_WIDEST_SAMPLE = 18


def show_check(check: Check, worded: Callable[[Finding], str]) -> None:
    for table in check.tables:
        _show_table(table)
    for instance in check.instances:
        show(_summary(instance), "bold")
    titles = {"error": "Error", "doubt": "Doubt", "question": "Question"}
    lines = [f"{titles.get(each.level, 'Warning')}: {worded(each)}" for each in check.shown]
    show()
    for line in lines or ["No errors and no doubts."]:
        show(line)


def _show_table(table: TableRead) -> None:
    show(f"{table.file} ({table.kind}): {counted(table.rows, 'row')} used", "bold")
    rows = [
        (each.header, each.role or "not used", " | ".join(map(_shortened, each.samples)))
        for each in table.columns
    ]
    # A distance matrix, or a history with a column a day, has hundreds of columns.
    show_table(("Column", "Role", "Values"), rows[:100], text_columns=3)
    if len(rows) > 100:
        show(f"and {counted(len(rows) - 100, 'more column')}", "dim")
    for each in table.left_out:
        numbers = listed(list(map(str, each.rows[:5]))) + (", …" if each.count > 5 else "")
        show(f"Left out: {counted(each.count, 'row')} with {each.reason} (row {numbers}).")
    for header, total in table.totals.items():
        show(f"Total of {header}: {exact(total)}.")
    show()


def _shortened(text: str) -> str:
    return text if len(text) <= _WIDEST_SAMPLE else f"{text[: _WIDEST_SAMPLE - 1]}…"


def _summary(instance: InstanceRead) -> str:
    def goods(totals: dict[str, float]) -> str:
        return " and ".join(amount(exact(total), unit) for unit, total in totals.items())

    fleet = "any number of vehicles"
    fleet = fleet if instance.vehicles is None else counted(instance.vehicles, "vehicle")
    text = f"{instance.name}: {counted(instance.customers, 'customer')} and {fleet}."
    if instance.days:
        span = f", {instance.first_day} to {instance.last_day}" if instance.first_day else ""
        text += f" They took {goods(instance.history)} in {counted(instance.days, 'day')}{span}."
    if instance.forecasts:
        text += f" Their forecasts add up to {goods(instance.forecasts)}."
    return text
