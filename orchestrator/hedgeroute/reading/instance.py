"""The third step of reading: an instance's records are joined into its keys. No file is opened."""

from contextlib import suppress
from datetime import date
from typing import Any

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.edits import settle_amounts
from hedgeroute.reading.logged import logged_levels
from hedgeroute.reading.origins import Origins
from hedgeroute.reading.records import Records
from hedgeroute.reading.tables.addresses import with_positions
from hedgeroute.reading.tables.conversions import convert_distances, convert_loads, convert_speeds
from hedgeroute.reading.tables.dated_hours import put_on_one_clock
from hedgeroute.reading.tables.firm_orders import firm_orders
from hedgeroute.reading.tables.forecasts import settle_spreads
from hedgeroute.reading.tables.histories import attach_history
from hedgeroute.reading.tables.readings import attach_readings
from hedgeroute.reading.tables.stop_lists import count_stops
from hedgeroute_shared.dates import parse_date
from hedgeroute_shared.goods import HISTORY_KEYS
from hedgeroute_shared.measures import has_amount
from hedgeroute_shared.trips import LEAST_LOGGED


def joined(records: Records, reading: Reading, origins: Origins) -> dict[str, Any]:
    """Return the instance, as yet unchecked."""
    if not records.entries("customers"):
        return records.keys
    instance = records.keys | _dates(records, reading) | _trips(records, reading)
    _complete_customers(records, reading)
    instance = with_positions(instance, records.positions, records.inputs.at, reading, origins)
    if not instance["customers"]:
        return instance
    convert_loads(instance, records.units, reading)
    if level_is := instance.get("level_is"):
        customers = instance["customers"]
        attach_readings(customers, logged_levels(records.from_folder, customers, level_is))
    with reading.catching_errors():
        if records.orders:
            instance["orders"] = firm_orders(records.orders, instance, reading)
    if instance.get("orders_complete") and not (instance.get("orders") or reading.settings.folder):
        instance |= _orders_among(instance["customers"]) if records.customers else {}
    convert_distances(instance, records.units, reading)
    if "vehicles" in records.lists:
        convert_speeds(instance, records.entries("vehicles"), records.units)
    if reading.settings.shift_start is not None:
        for vehicle in records.entries("vehicles"):
            vehicle.setdefault("shift_start", reading.settings.shift_start)
    depots = instance["depots"] if records.entries("depots") else [instance.get("depot")]
    timed = [*depots, *instance["customers"], *records.entries("vehicles")]
    put_on_one_clock([each for each in timed if isinstance(each, dict)], reading)
    return instance


def _complete_customers(records: Records, reading: Reading) -> None:
    """Give each customer what the other tables and the settings say about it."""
    customers = records.entries("customers")
    with reading.catching_errors():
        if records.history:
            attach_history(customers, records.history, records.inputs.given, reading)
    attach_readings(customers, records.readings)
    if "customers" in records.edited:
        settle_amounts(customers, records.listings["customers"], reading.settings.cv)
    if read := records.customers:
        settle_spreads(read.rows.table, read.forecasts, customers)
        _, given, tables, histories = records.inputs
        said = {"orders", "pickup_history", "level_is", "readings"} & {
            *given,
            *tables,
        } or given.get("orders_complete")
        has_orders = records.history or histories or said
        if not has_orders and records.measures == [None]:
            count_stops(read.rows.table, customers)
    for index, name in records.bans:
        banned = customers[index].get("banned_vehicles", [])
        if isinstance(banned, list) and name not in banned:
            customers[index]["banned_vehicles"] = [*banned, name]
    if not records.inputs.given.get("period"):
        if records.rounds:
            on = None if reading.is_backtest else _day_planned(records)
            records.rounds.settle_days(customers, on)
        elif "customers" in records.edited:  # the page's edits may outlast the rounds
            for customer in customers:
                customer.pop("visits", None)
    if minutes := reading.settings.service_minutes:
        for customer in customers:
            customer["service_minutes"] = customer.get("service_minutes") or minutes


def _day_planned(records: Records) -> date | None:
    with suppress(ValueError):  # validation names a fault in it
        return parse_date(str(records.inputs.given.get("date")))
    return None


def _orders_among(customers: list[dict[str, Any]]) -> dict[str, Any]:
    """Take a table of customers for the day's orders, if each has an amount and all are certain."""
    stated = [{key: each[key] for key in HISTORY_KEYS if key in each} for each in customers]
    spreads = (forecast.get("sd", 1) for its in stated for forecast in its.values())
    if not all(stated) or any(map(has_amount, spreads)):
        return {}
    amounts = ({key: forecast["mean"] for key, forecast in its.items()} for its in stated)
    return {"orders": [{"id": e["id"]} | its for e, its in zip(customers, amounts, strict=True)]}


def _dates(records: Records, reading: Reading) -> dict[str, Any]:
    days, given = records.history and records.history.days, records.inputs.given
    # The request's own histories may be of other days.
    own = (each.get(key) for each in records.entries("customers") for key in HISTORY_KEYS.values())
    if not (days and days.dates) or any(own):
        return {}
    if days.doubt and (given.get("date") or reading.needs_day_order or reading.settings.folder):
        reading.add(days.doubt)
    return {"days": given.get("days", days.dates)}


def _trips(records: Records, reading: Reading) -> dict[str, Any]:
    """Add the trips in a folder's logs to those that are given."""
    keys = records.keys
    if len(records.logged) < LEAST_LOGGED or not isinstance(given := keys.get("trips") or [], list):
        return {}
    if keys.get("traffic") or keys.get("travel_curve"):
        cause = "the logs' times are not learnt from, as the traffic is given"
        reading.warn(None, "unused-logs", cause)
        return {}
    return {"trips": [*given, *records.logged]}
