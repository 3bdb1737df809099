"""A finding's fixes as the page's buttons and boxes."""

from typing import NamedTuple

from hedgeroute.choices import Choice
from hedgeroute.settings import NAMES, OPTIONS
from hedgeroute_shared.result import ReportedFinding

_OF_THIS_COLUMN = {"ignore": "Ignore this column", "status": "Keep these rows"}
_OF_GAPS = {"zero": "nothing was ordered", "skip": "not known"}
_HOURS = ("opens", "closes")


class Button(NamedTuple):
    key: str
    value: str | None  # None for a box that the user fills in
    title: str


def buttons(finding: ReportedFinding) -> list[Button]:
    """Offer the fixes that the page may apply. A column's role is chosen in its table instead."""
    found = list[Button]()
    for fix in (each for each in finding.fixes if OPTIONS[NAMES[each.key]].label):
        if fix.key != "column":
            value = "true" if fix.value == "" else fix.value
            found.append(Button(fix.key, value, title_of(fix.key, value)))
        elif fix.value:
            table, role, header, _ = Choice.parse(fix.value)
            is_this = header == finding.column or (header or "").startswith("#")
            # A doubt can only guess which end of the hours a column holds.
            for each in _HOURS if role in _HOURS else [role]:
                value = f"{table}:" * bool(table) + f"{each}={header}"
                title = _OF_THIS_COLUMN.get(each) if is_this else None
                title = title or title_of("column", value)
                found.append(Button("column", value, title))
    keys = {each.key for each in found if each.value is not None}
    return [each for each in found if each.value is not None or each.key not in keys]


def title_of(key: str, value: str | None) -> str:
    option = OPTIONS[NAMES[key]]
    if value is None or option.kind == "switch":
        return option.label or key
    if key == "missing":
        return f"{option.label}: {_OF_GAPS[value]}"
    table, left, right, _ = Choice.parse(value)
    within = f" in the {table}" if table else ""
    if key == "column":
        role = left.replace("_", " ")
        return f"Ignore “{right}”{within}" if left == "ignore" else f"“{right}” is: {role}"
    if key == "leave_out":
        values = " or ".join(f"“{each}”" for each in (right or "").split("|"))
        return f"Leave out rows with {values}" if right else f"Leave out rows without “{left}”"
    return f"{option.label}: {value}"
