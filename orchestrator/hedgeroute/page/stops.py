"""The dispatcher's routes for a day that is under way: following it, and changing its stops."""

from io import BytesIO
from typing import Any

import segno
from fastapi import APIRouter, HTTPException, Response
from fastapi import Request as Call
from fastapi.responses import HTMLResponse
from starlette.datastructures import URL

from hedgeroute.firm.orders import add_order
from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.day import Day, vehicle_with
from hedgeroute.firm.record.outlines import as_order, key_of, trips_by_vehicle
from hedgeroute.firm.record.reports import Report, check_believable, event_for
from hedgeroute.firm.record.results import joined_result
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.record.store import digest_of
from hedgeroute.firm.rework import add_customer
from hedgeroute.output.report.drawing import instance_data
from hedgeroute.output.spreadsheets import routes_xlsx
from hedgeroute.page.desk import CHANGED
from hedgeroute.page.following import following
from hedgeroute.page.site import Fields, Form, Site
from hedgeroute.planning.plans import planned
from hedgeroute.service.guard import is_loopback
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.goods import Order
from hedgeroute_shared.validation import validate

_POSITION = ("lat", "lon", "x", "y")
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def panel(site: Site, day: Day, state: DayState, call: Call) -> dict[str, Any]:
    base = site.base(call)
    is_local = is_loopback(URL(base).hostname)
    return following(day, state) | {"day": day, "base": base, "is_local": is_local}


def add_routes(routes: APIRouter, site: Site) -> None:
    def back(day: Day) -> Response:
        return site.see(f"/days/{day.date}#drivers")

    @routes.get("/days/{on}/drivers")
    def drivers_now(on: str, call: Call) -> Response:
        values = panel(site, day := site.day(on), day.handed_out(), call)
        return HTMLResponse(site.rendered("underway.html", ticked={}, **values))

    @routes.post("/days/{on}/stop")
    def change_stop(on: str, form: Form) -> Response:
        """Report, correct, cancel or retry a stop, unless that has changed since it was shown."""
        with (day := site.day(on)).changing() as change:
            report, seen = _report_in(form, change.state), form.one("seen")
            # A double click sends the very same form again.
            if not change.is_repeat(f"form {digest_of(repr(form).encode())}"):
                events = change.state.events
                last = max(
                    (e.number for e in events if getattr(e, "id", "") == report.id), default=0
                )
                if not seen.isdecimal() or last > int(seen):
                    raise HTTPException(409, CHANGED)
                change.add(*filter(None, [event_for(report, change.state)]))
        return back(day)

    @routes.post("/days/{on}/order")
    def order(on: str, form: Form) -> Response:
        """Add or change one order. With a position or an address, it is a new customer's."""
        state = (day := site.day(on)).handed_out()
        plan, label = state.first_plan, form.one("id").strip()
        problem, amounts = day.problem(plan), _amounts(form, "amount", state)
        wanted = validate(Order, as_order(label, amounts, problem))
        check_believable(amounts, plan.outline.most)
        if (stop := state.stops.get(label)) and stop.delivery:
            raise InputError(f"{stop.name} has been delivered to; for more, add it with a new id")
        with site.firm.opened() as firm:
            if new := _new_customer(form, wanted):
                add_customer(day, firm, new)
            else:
                add_order(day, firm, wanted)
        return back(day)

    @routes.post("/days/{on}/link")
    def new_link(on: str, form: Form) -> Response:
        with (day := site.day(on)).changing() as change:
            if vehicle := vehicle_with(form.one("secret"), change.state):
                change.issue_link(vehicle.name, ev.DISPATCHER)
        return back(day)

    @routes.post("/days/{on}/close")
    def close(on: str) -> Response:
        (day := site.day(on)).close()
        return back(day)

    @routes.get("/days/{on}/codes/{secret}")
    def code(on: str, secret: str, call: Call) -> Response:
        if not (vehicle := vehicle_with(secret, (day := site.day(on)).state())):
            raise HTTPException(404, "there is no such link")
        qr_code = segno.make(site.base(call) + day.address_of(vehicle), micro=False)
        qr_code.save(image := BytesIO(), "svg", light="#fff", omitsize=True)
        return Response(image.getvalue(), media_type="image/svg+xml")

    @routes.get("/days/{on}/sheets")
    def sheets(on: str, only: str = "", instance: str = "") -> Response:
        state = (day := site.day(on)).handed_out()
        vehicle = vehicle_with(only, state)
        plan = state.plans.get(vehicle.plan if vehicle else instance) or next(
            iter(state.plans.values())
        )
        shown, chosen = planned(day.result(plan))
        secrets = {
            key_of(e): e.secret for e in state.vehicles.values() if e.plan == plan.name and e.stops
        }
        data = {"secrets": list(map(secrets.get, trips_by_vehicle(chosen))), "only": only}
        return site.page("sheets.html", day=day, data=instance_data(shown) | data)

    @routes.get("/days/{on}/routes.xlsx")
    def spreadsheet(on: str) -> Response:
        result = joined_result(site.firm.folder, site.day(on).handed_out())
        return Response(routes_xlsx(result), media_type=_XLSX)


def _new_customer(form: Fields, order: Order) -> dict[str, Any] | None:
    """Return the keys of a customer with this certain order, if the form says where it is."""
    place: dict[str, Any] = {key: _number(its, key) for key in _POSITION if (its := form.one(key))}
    place |= {"address": its} if (its := form.one("address").strip()) else {}
    amounts = order.model_dump(exclude={"id"})
    keys = {"id": order.id, "name": form.one("name").strip() or None}
    certain = {direction: {"mean": its, "sd": 0} for direction, its in amounts.items()}
    return keys | place | certain if place else None


def _report_in(form: Fields, state: DayState) -> Report:
    keys = ("id", "vehicle", "reason", "note", "received_by", "left", "after")
    given: dict[str, Any] = {key: form.one(key) for key in keys if form.one(key)}
    if action := form.one("action"):
        return validate(Report, given | {action: True})
    return validate(
        Report, given | {key: _amounts(form, key, state) for key in ("amount", "wanted")}
    )


def _amounts(form: Fields, key: str, state: DayState) -> ev.Amounts:
    """Read a box for each of the plan's columns, without those that are left empty."""
    boxes = zip(state.first_plan.columns, form.get(key, ()), strict=False)
    return {column: _number(text, key) for column, text in boxes if text}


def _number(text: str, key: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{key}: {text!r} is not a number") from None
