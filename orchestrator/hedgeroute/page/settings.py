"""The screen "Settings", and the buttons that settle a finding by a setting."""

from typing import Any

from fastapi import APIRouter, Response
from fastapi import Request as Call

from hedgeroute.figures import is_priced
from hedgeroute.firm.changes import save_option, settings_of
from hedgeroute.firm.example import is_example, leave_example
from hedgeroute.page import words
from hedgeroute.page.boxes import Box, Kind, changed
from hedgeroute.page.choices import rules_to_offer
from hedgeroute.page.site import Fields, Form, Site
from hedgeroute.settings import NAMES, OPTIONS, Settings, rivals_of
from hedgeroute.topics import Topic
from hedgeroute_shared.errors import InputError

_GROUPS = {
    "The depot and the vans": (Topic.FLEET,),
    "Times and distances": (Topic.TIMES, Topic.DISTANCES),
    "What a plan aims at": (Topic.CHOICE, Topic.BALANCE, Topic.SALES),
    "Orders and the calendar": (Topic.DEMAND, Topic.CALENDAR, Topic.READING),
}
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("capacity", "speed", "service_minutes", "road_factor", "cv"), "amount"),
    **dict.fromkeys(("shortage_cost", "leftover_cost"), "amount"),
    "vehicle_count": "count",
    "shift_start": "time",
}
_HINTS = {
    "capacity": "In the unit of your orders",
    "balance": "Such as 15%. Leave it empty for the cheapest days",
    "road_factor": "1.3 is usual",
    "rule": "Each day starts from this",
    "currency": "Such as EUR",
    "timezone": "Such as Europe/Berlin",
}


def add_routes(routes: APIRouter, site: Site) -> None:
    @routes.get("/settings")
    def show() -> Response:
        if not site.firm.is_set_up:
            return site.see("/start")
        settings, has_vans = site.firm.settings(), bool(site.firm.check().rows("vehicles"))
        hidden = {"capacity", "vehicle_count"} if has_vans and not settings.capacity else set()
        hidden |= {
            name for name, _ in settings if any(getattr(settings, e) for e in rivals_of(name))
        }
        # Without prices, a cost is a distance, and naming a currency would make it look like money.
        hidden |= (
            set() if any(map(is_priced, site.firm.check().details.instances)) else {"currency"}
        )
        hidden |= {"speed"} if settings.roads else set()
        shown = [
            n
            for n, e in OPTIONS.items()
            if e.has_box and (n not in hidden or n in settings.in_force)
        ]
        groups = {
            title: [box_of(name, settings) for name in shown if OPTIONS[name].topic in topics]
            for title, topics in _GROUPS.items()
        }
        answers = [
            (f"{option.key} {text}", words.title_of(option.key, text))
            for name, option in OPTIONS.items()
            if option.label and not option.has_box
            for text in (getattr(settings, name) if option.repeats else [_as_text(settings, name)])
            if text
        ]
        values = {"groups": groups, "values": values_of(settings), "answers": answers}
        return site.page("settings.html", 200, is_example=is_example(settings), **values)

    @routes.post("/settings")
    def save(call: Call, form: Form) -> Response:
        save_settings(site, form)
        return site.back(call, "/settings")

    @routes.post("/settings/leave-example")
    def leave() -> Response:
        if site.firm.is_set_up and is_example(site.firm.settings()):
            leave_example(site.firm.folder)
        return site.see("/start")


def box_of(name: str, settings: Settings) -> Box:
    option = OPTIONS[name]
    box = Box(option.key, option.label or name, _KINDS.get(name, "text"), _HINTS.get(name, ""))
    if name == "rule":
        return box._replace(kind="choice", choices=rules_to_offer(settings))
    if option.kind == "switch":
        return box._replace(kind="choice", choices={"": "No", "true": "Yes"})
    return box._replace(kind="text") if isinstance(getattr(settings, name), dict) else box


def values_of(settings: Settings) -> dict[str, Any]:
    texts = {
        OPTIONS[name].key: _as_text(settings, name) for name, e in OPTIONS.items() if e.has_box
    }
    return texts | {"rule": settings.rule or next(iter(rules_to_offer(settings)))}


def answers_in(form: Fields, settings: Settings) -> list[tuple[str, str]]:
    """Read the settings that a finding's button or a column's role gives, each as its text."""
    found = list[tuple[str, str]]()
    for key in (each for each in form if each in NAMES and f"was.{each}" not in form):
        if not OPTIONS[NAMES[key]].label:
            raise InputError(f"{words.setting(key)} cannot be set from here", key)
        box = box_of(NAMES[key], settings)
        is_plain = box.kind in ("text", "choice")
        found += [
            (key, e.strip() if is_plain else box.text(box.value(e.strip()))) for e in form[key]
        ]
    for table, header, role in zip(*map(form.all, ("table", "header", "role")), strict=False):
        found += [("column", f"{table}:{role}={header}")] * bool(role)
    return found


def save_settings(site: Site, form: Fields) -> None:
    """Save all of a form or nothing. A value that the tables cannot be read with is refused."""
    with settings_of(site.firm.folder) as keys:
        settings, before = site.firm.settings(), site.firm.check()
        boxes = [box_of(name, settings) for name, each in OPTIONS.items() if each.has_box]
        values = changed(boxes, form, values_of(settings), "the settings")
        typed = [(box.key, box.text(values[box.key])) for box in boxes if box.key in values]
        for key, text in (given := typed + answers_in(form, settings)):
            save_option(keys, key, text)
        for key, _, text in (each.partition(" ") for each in form.all("forget")):
            save_option(keys, key, text, is_forgotten=True)
        errors = (e for e in site.firm.trial(keys).shown if e.level == "error") if given else ()
        for each in (each for each in errors if each not in before.shown):
            if each.code == "no-depot" and dict(given).get("depot"):
                raise InputError("give the depot as an address with a house number, or a position")
            is_about_them = each.where.option in dict(given) and each.code != "unused-option"
            if is_about_them or (typed and not before.errors and each.code != "unplaced"):
                raise InputError(f"That cannot be saved. {words.message(each).text}")


def _as_text(settings: Settings, name: str) -> str:
    if isinstance(value := getattr(settings, name), dict):
        return ",".join(f"{measure}={each:.10g}" for measure, each in value.items())
    return ("true" if value else "") if isinstance(value, bool) else Box("", "").text(value)
