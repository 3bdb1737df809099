"""The body of a call that plans a folder's day: as a plan's options, or as a replan's."""

from pathlib import Path
from typing import Any

from hedgeroute.firm.news import DayNews
from hedgeroute.firm.record.day import Day
from hedgeroute.reading.formats.request_file import parse_body
from hedgeroute.reading.request import options_in
from hedgeroute.service.dispatch import Dispatch
from hedgeroute.service.forms import Part, is_form, parts_of, settings_from, settings_in
from hedgeroute.settings import Settings, names_in
from hedgeroute.source import Source
from hedgeroute.topics import Topic
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.request import Options

_NEWS = DayNews.model_fields.keys() - Options.model_fields.keys()
# A plan has options of these names too, so they do not show that the day has begun.
_OF_BOTH = {"max_changes", "distances", "durations"}
_OF_REPLAN = names_in(Topic.CHOICE, Topic.EFFORT, Topic.READING, "cv", "without", "date", *_OF_BOTH)
_LISTS = ("drop", "broken", "retry", "call_in")


def start_job(dispatch: Dispatch, day: Day, body: bytes, content_type: str) -> str:
    settings, news = _from_form(body, content_type) if is_form(content_type) else _from_json(body)
    if settings.date and dispatch.day(settings.date).date != day.date:
        raise InputError(f"date: is not {day.date}, which the address names; leave it out", "date")
    if settings.period:
        raise InputError("period: this plans one day; send several days to /jobs", "period")
    state = day.state()
    if not state.plans and "call_in" in news:
        settings = settings_from({"call_in": news.pop("call_in")}).over(settings)
    if not (news or (state.plans and state.has_begun)):
        return dispatch.plan(day, settings, tells=True)
    for key in (name for name in settings.named if name not in _OF_REPLAN):
        raise InputError(f"{key}: is for a plan, and the day has begun; use those of replan", key)
    if settings.without and isinstance(broken := news.get("broken", []), list):
        news["broken"] = [*broken, *settings.without]
    limit = {} if settings.max_changes is None else {"max_changes": settings.max_changes}
    keys = settings.model_copy(update={"without": ()})
    return dispatch.rework(day, options_in(settings) | limit | news, keys)


def _from_json(body: bytes) -> tuple[Settings, dict[str, Any]]:
    if not isinstance(keys := parse_body(body) if body.strip() else {}, dict):
        raise InputError("the body is no object; write its options in {...}")
    keys = {key.replace("-", "_"): value for key, value in keys.items() if value is not None}
    news = {key: keys.pop(key) for key in _NEWS - {"max_changes"} if key in keys}
    lists = {key: [news[key]] for key in _LISTS if isinstance(news.get(key), str | int)}
    return settings_from(keys), {key: its for key, its in (news | lists).items() if its != []}


def _from_form(body: bytes, content_type: str) -> tuple[Settings, dict[str, Any]]:
    others, news = list[Part](), dict[str, Any]()
    for part in parts_of(body, content_type):
        text = part.content.decode(errors="replace")
        if part.key not in _NEWS - _OF_BOTH:
            others.append(part)
        elif part.key in _LISTS:
            news.setdefault(part.key, []).append(text)
        else:
            is_table = part.key == "add"
            news[part.key] = Source(Path("add"), "add", content=part.content) if is_table else text
    return settings_in(others), news
