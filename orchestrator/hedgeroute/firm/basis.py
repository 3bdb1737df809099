"""What a day's plan was made from, so that it can later be seen to be out of date.

It holds what the tables came to and not their bytes, so a file that is saved again, or a change
that bears only on other days, outdates nothing. Nor do the drivers' reports.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from pydantic import Field

from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.record.store import digest_of
from hedgeroute.firm.stored import Stored
from hedgeroute.reading.check import Check
from hedgeroute.reading.tables.addresses import Address
from hedgeroute.settings import Settings
from hedgeroute_shared.goods import HISTORY_KEYS
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import Customer
from hedgeroute_shared.request import Options

Part = Literal["vehicles", "customers", "orders", "others"]
Rows = dict[str, dict[str, Any]]

_OF_FILES = ("distances", "durations", "leg_kinds", "trips")  # which depend on who is due
_NOT_COMPARED = {"name", "notes", "date", "days", "without", "call_in", "current", "learnt"}
_NOT_COMPARED |= {"look_ahead"}  # it only repeats the vehicles
_APART = {"customers", "vehicles", "orders", *_OF_FILES, *_NOT_COMPARED}


class Basis(Stored):
    vehicles: Rows  # those at work, by name
    customers: Rows  # those who are due, by id
    orders: Rows
    others: dict[str, Any]  # by the request's key
    histories: dict[str, str]  # a digest of each customer's past orders
    row_keys: dict[str, str] = Field(default_factory=dict)  # of the vehicles, by name


class Change(NamedTuple):
    part: Part
    how: Literal["added", "changed", "removed"]
    key: str
    name: str = ""
    fields: tuple[str, ...] = ()  # those that have changed


def basis_of(check: Check, settings: Settings, on: date) -> Basis | None:
    """Return None if the day cannot be read."""
    if check.errors or not (instances := check.details.instances):
        return None
    basis = Basis(vehicles={}, customers={}, orders={}, others={}, histories={})
    dates = {each for each in check.details.dates if each < on}
    keys = {row.name: key for key, row in check.rows("vehicles").items() if row.is_in_use}
    for instance in instances:
        for vehicle in (each for each in instance.vehicles if each.count != 0):
            rota = {"working_days", "days_off", "date"}
            basis.vehicles[vehicle.name] = vehicle.model_dump(mode="json", exclude=rota)
            basis.row_keys[vehicle.name] = keys.get(vehicle.called, vehicle.name)
        for customer in instance.customers:
            left_out = {
                "id",
                "match",
                "delivery_days",
                "readings",
                *Address._fields,
                *HISTORY_KEYS.values(),
            }
            basis.customers[customer.id] = customer.model_dump(mode="json", exclude=left_out)
            basis.histories[customer.id] = _history(customer, instance, dates, on)
        basis.orders |= {each.id: each.model_dump(mode="json") for each in instance.orders or ()}
        basis.others |= instance.model_dump(mode="json", exclude=_APART)
    for key in _OF_FILES:
        if (file := getattr(settings, key)) and file.path.is_file():
            basis.others[key] = digest_of(file.path.read_bytes())
    basis.others["rule"] = settings.rule or Options.model_fields["rule"].default
    return basis


def _history(customer: Customer, instance: Instance, dates: set[date], day: date) -> str:
    """Digest the readings, and the orders on the tables' dates. Others are the drivers' reports."""
    found = list[object]()
    for flow in (customer, customer.mirrored()) if customer.pickup_history else (customer,):
        for series in map(flow.history_in, instance.measures):
            dated = zip(reversed(instance.days or ()), reversed(series), strict=False)
            known = [(on.toordinal(), its) for on, its in dated if its is not None and on in dates]
            found.append(known if instance.days else series)
    found += sorted((each.date, each.level) for each in customer.readings if each.date <= day)
    return digest_of(repr(found).encode())[:12]


def former_names(then: Basis | None, now: Basis | None) -> dict[str, str]:
    """Map each vehicle that has been renamed to the name that it had."""
    if not (then and now):
        return {}
    gone = {key: name for name, key in then.row_keys.items() if name not in now.vehicles}
    new = {name: key for name, key in now.row_keys.items() if name not in then.vehicles}
    return {name: gone[key] for name, key in new.items() if key in gone}


def by_former_names(then: Basis, now: Basis) -> Basis:
    former = former_names(then, now)
    vehicles = {former.get(name, name): its for name, its in now.vehicles.items()}
    row_keys = {former.get(name, name): key for name, key in now.row_keys.items()}
    return now.model_copy(update={"vehicles": vehicles, "row_keys": row_keys})


def changes_between(then: Basis, now: Basis) -> list[Change]:
    now = by_former_names(then, now)
    names = {key: its.get("name") or key for key, its in (then.customers | now.customers).items()}
    drivers = {key: its.get("driver") or key for key, its in (then.vehicles | now.vehicles).items()}
    found = [*_differences("vehicles", then.vehicles, now.vehicles, drivers)]
    found += _differences("customers", then.customers, now.customers, names)
    staying = then.customers.keys() & now.customers.keys()
    found += (e for e in _differences("orders", then.orders, now.orders, names) if e.key in staying)
    others = list(_differing(then.others, now.others))
    if any(then.histories[label] != now.histories[label] for label in staying):
        others.append("history")
    return found + [Change("others", "changed", key) for key in others]


def _differences(part: Part, then: Rows, now: Rows, names: Mapping[str, str]) -> Iterator[Change]:
    for key in then | now:
        if key not in then or key not in now:
            yield Change(part, "added" if key in now else "removed", key, names[key])
        elif then[key] != now[key] and (fields := _differing(then[key], now[key])):
            yield Change(part, "changed", key, names[key], fields)


def _differing(then: Mapping[str, Any], now: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(key for key in {**then, **now} if then.get(key) != now.get(key))


def keep_basis(day: Day, job: str, basis: Basis | None) -> None:
    if basis:
        with day.store.locked(), day.store.writing() as record:
            record.keep_basis(day.date, job, basis.model_dump_json().encode())


def no_longer_due(day: Day, basis: Basis | None) -> list[str]:
    """List whom the drivers' plan was to visit, and a plan with this basis is not."""
    earlier = stored_basis(day, day.state(), None)
    return sorted(earlier.customers.keys() - basis.customers.keys()) if earlier and basis else []


def stored_basis(day: Day, state: DayState, job: str | None) -> Basis | None:
    """Find a job's basis; or without a job, that of the latest plan handed out that has one."""
    jobs = [job] if job else [each.handed_out.job for each in state.all_plans]
    with day.store.reading() as record:
        content = next(filter(None, (record.basis(day.date, each) for each in jobs)), None)
    return _parsed(content) if content else None


@lru_cache(4)
def _parsed(content: bytes) -> Basis:
    """The day's screen asks for the same basis after every move."""
    return Basis.model_validate_json(content)
