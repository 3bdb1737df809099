"""The dispatcher's routes for a day's stops and links: orders, reports, codes and sheets."""

from io import BytesIO
from typing import Any

import segno
from fastapi import APIRouter, HTTPException, Response
from fastapi import Request as Call

from hedgeroute.firm.orders import add_order, set_orders, take_in_orders
from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.day import Day, vehicle_with
from hedgeroute.firm.record.outlines import as_order, columns_of, key_of, trips_by_vehicle
from hedgeroute.firm.record.reports import Report, check_believable, event_for
from hedgeroute.firm.record.results import joined_result
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.record.store import digest_of
from hedgeroute.firm.rework import add_customer
from hedgeroute.firm.stored import locked
from hedgeroute.output.report.drawing import instance_data
from hedgeroute.output.spreadsheets import routes_xlsx
from hedgeroute.page.board import order_text
from hedgeroute.page.boxes import Box, number_in
from hedgeroute.page.row_list import RowList
from hedgeroute.page.site import Fields, Form, Site, overtaken
from hedgeroute.planning.plans import planned
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.goods import Order
from hedgeroute_shared.validation import validate

_POSITION = ("lat", "lon", "x", "y")
_COORDINATE = Box("", "The position", "position")
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def add_routes(routes: APIRouter, site: Site) -> None:
    def back(day: Day) -> Response:
        return site.see(f"/days/{day.date}")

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
                    raise overtaken("this stop")
                change.add(*filter(None, [event_for(report, change.state)]))
        return back(day)

    @routes.post("/days/{on}/order")
    def order(on: str, form: Form) -> Response:
        """Add or change one order. With a position or an address, it is a new customer's."""
        state, label = (day := site.day(on)).state(), form.one("id").strip()
        if not (label := label or form.one("name").strip()):
            raise InputError("pick a customer, or give the name of someone who is none")
        if not any(map(form.one, ("address", *_POSITION))) and label not in state.stops:
            label = _id_of(label, site)
        for each in (e for e in RowList(site.firm, "customers").left_out if e.row.key == label):
            raise InputError(f"{each.name} is not on the map yet; place it under Customers first")
        if (stop := state.stops.get(label)) and stop.delivery:
            raise InputError(f"{stop.name} has been delivered to; for more, add it with a new id")
        with locked(day.path, ".draft.lock"), site.firm.opened() as firm:
            problem = day.problem(state.first_plan) if state.plans else firm.everyone(day.date)[0]
            columns = columns_of(problem)
            amounts = (
                dict.fromkeys(columns, 0.0)
                if "nothing" in form
                else _amounts(form, "amount", columns)
            )
            if not amounts:
                raise InputError("give the amount")
            wanted = validate(Order, as_order(label, amounts, problem))
            if state.plans:
                check_believable(amounts, state.first_plan.outline.most)
            take_in_orders(day, firm)
            if new := _new_customer(form, wanted):
                add_customer(day, firm, new)
            elif (now := day.state().orders.get(label)) != wanted:
                if "was" in form and form.one("was") != order_text(now, problem):
                    raise overtaken("this order")
                add_order(day, firm, wanted)
        return back(day)

    @routes.post("/days/{on}/orders")
    def remove_orders(on: str, form: Form) -> Response:
        with locked((day := site.day(on)).path, ".draft.lock"), site.firm.opened() as firm:
            if site.firm.orders_stamp(day.date) not in ("", form.one("seen")):
                raise overtaken("this day's orders")
            set_orders(day, firm, None)
        return back(day)

    @routes.post("/days/{on}/link")
    def new_link(on: str, form: Form) -> Response:
        with (day := site.day(on)).changing() as change:
            if vehicle := vehicle_with(form.one("secret"), change.state):
                change.issue_link(vehicle.name, ev.DISPATCHER)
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
        return Response(routes_xlsx(result), media_type=XLSX)


def _id_of(text: str, site: Site) -> str:
    """Take a customer's name for its id, since that is what the screens show."""
    rows = [each for each in site.firm.check().rows("customers").values() if each.is_in_use]
    named = [each.key for each in rows if each.name.casefold() == text.casefold()]
    if not rows or any(each.key == text for each in rows):
        return text
    if len(named) != 1:
        cause = "several customers are called" if named else "no customer has the id or the name"
        raise InputError(f"{cause} “{text}”; pick one from the list")
    return named[0]


def _new_customer(form: Fields, order: Order) -> dict[str, Any] | None:
    """Return the keys of a customer with this certain order, if the form says where it is."""
    place: dict[str, Any] = {
        key: _COORDINATE.value(its) for key in _POSITION if (its := form.one(key))
    }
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
        Report,
        given
        | {key: _amounts(form, key, state.first_plan.columns) for key in ("amount", "wanted")},
    )


def _amounts(form: Fields, key: str, columns: list[str]) -> ev.Amounts:
    """Read a box for each of the plan's columns, without those that are left empty."""
    boxes = zip(columns, form.get(key, ()), strict=False)
    return {column: number_in(text, "The amount") for column, text in boxes if text}
