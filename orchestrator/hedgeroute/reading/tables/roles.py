"""What a column can be, and the headers that people write for each."""

from dataclasses import replace

from pydantic import BaseModel

from hedgeroute.reading.cells.headers import Vocabulary
from hedgeroute_shared.declarations import declared
from hedgeroute_shared.places import Customer, Forecast, Place
from hedgeroute_shared.vehicles import VehicleType

# These roles belong to no declared field. Each has its headers in ranks, best first.
# Two columns of the same rank are for the user to settle.
_NAMES: dict[str, tuple[str, ...]] = {
    "id": (
        "customer id, customer code, customer no, customer number, customer nr, client id, "
        "client code, client no, account no, account number, account id, cust id, cust no, "
        "store id",
        "id",
        "customer, client, account, code, store, shop",
        "name, customer name",
        "sell to customer no, source no, contact name, shipping name, no",
    ),
    "name": ("name, customer name, client name", "customer, client, shop, store"),
    "mean": ("mean, mean demand, average demand, avg demand, forecast",),
    "sd": ("sd, std, stdev, stddev, std dev, standard deviation",),
    "pickup_sd": ("pickup sd, pickup std, sd pickup",),
    "family": ("family",),
    "opens_2": ("opens 2, opening time 2, reopens",),
    "closes_2": ("closes 2, closing time 2",),
    "break_minutes": ("break minutes, break duration, break length",),
    "break_earliest": ("break earliest, break from, earliest break",),
    "break_latest": ("break latest, break until, break to, latest break",),
    "break_start": ("break start, lunch start",),
    "break_end": ("break end, lunch end",),
    # These headers are too loose to mean hours alone, so they count only beside the other end.
    "opens_beside": (
        "earliest, earliest time, from, window start, tw start, tw early, start time",
    ),
    "closes_beside": (
        "due date, due time, due, due by, deadline, latest, latest time, until, to, open to, "
        "window end, tw end, tw late, end time",
    ),
    "loading_minutes": ("loading minutes, loading time",),
    "day": (
        "day, date, delivery date, delivery day, datum",
        "order date, timestamp",
        "period, week",
    ),
    "demand": (
        "demand",
        "qty, quantity, order qty, order quantity, delivered, actual, weight, total weight, kg, "
        "volume, total volume, pallets, units, cases, crates, load, qty shipped, "
        "shipped qty, qty delivered, delivered qty, qty ordered, ordered qty",
        "delivery qty, delivery quantity",
        "lineitem quantity, order lines quantity, invoice lines quantity, item quantity, "
        "product quantity, items sold, menge, quantité, cantidad",
    ),
    # The date of shipping or booking stands for the day where a history has no other.
    "booked": (
        "shipment date, ship date, shipping date",
        "posting date, invoice date, transaction date, document date",
        "created at, creation date, date created",
    ),
    "level": ("level, fill level, filling level, tank level, fill",),
    "unit": (
        "unit, uom, unit of measure, unit of measure code, order lines unit of measure, "
        "order lines uom",
    ),
    "status": (
        "status, state, order status, financial status, delivery status, stop status, "
        "invoice status",
    ),
    "cancelled": ("cancelled at, canceled at",),
    "note": (),
    "order": (),  # a demand that is surely no level
    "vehicle": (
        "vehicle, vehicle type, vehicle name",
        "name, type",
        "id",
        "vehicle id, vehicle code",
    ),
    "vehicle_number": ("vehicle number, vehicle no",),
    "capacity": ("capacity, payload, max load", "load capacity, vehicle capacity"),
    "from": ("from, origin, from id, source",),
    "to": ("to, destination, to id, target",),
    "distance": ("distance, dist, km, miles, metres, meters, kilometres, kilometers",),
    "duration": (
        "duration, minutes, time, travel time, travel minutes, seconds, travel seconds, hours",
    ),
    "route": ("route, route id, route no, route number, tour", "trip"),
    "trip": ("trip, trip no, trip number",),
    "stop": ("stop, stop no, sequence, seq",),
    "departure": ("departure, departure time",),
    "left": ("left at", "left"),
    "arrival": ("arrival",),
    "service_start": ("service start",),
    "break_before": ("break before",),
    "break_after": ("break after",),
    "event": ("event, event name, occasion", "name, title, description"),
    "instance": ("instance",),
    "leg_kind": ("leg kind, kind",),
    "start": ("start, start time, starts, from, begins", "time, hour"),
    "end": ("end, end time, ends, until, to",),
    "factor": ("factor, traffic factor, multiplier",),
    "kind": ("kind, leg kind",),
    "days": ("days, day, day type",),
    "minutes": ("minutes, travel minutes, driving minutes, duration, travel time, driving time",),
    "seconds": ("seconds, travel seconds, driving seconds",),
    **{
        f"{end}_{axis}": (", ".join(f"{a} {b}" for a in ends.split() for b in axes.split()),)
        for end, ends in (
            ("from", "from start origin pickup"),
            ("to", "to end destination dropoff"),
        )
        for axis, axes in (("lat", "lat latitude"), ("lon", "lon lng long longitude"))
    },
    "ignore": (),
}


# Notes have the role note, a match is found, and past pickups are a column of the history.
NO_COLUMNS = ("notes", "match", "pickup_history")


def _headers(*models: type[BaseModel]) -> dict[str, tuple[str, ...]]:
    return {
        key: (", ".join([key, *each.headers[:1]]), *each.headers[1:])
        for model in models
        for key, each in declared(model).items()
        if key not in NO_COLUMNS
    }


LINE_ROLES = ("unit", "status", "cancelled")  # what any line of orders may have
PLACE_ROLES = tuple(key for key in declared(Place) if key not in NO_COLUMNS)
VOCABULARY = Vocabulary(
    _headers(Customer, VehicleType, Forecast) | _NAMES,
    keys=("id", "day", "vehicle"),
    positions=("lat", "x"),
    labels=("id", "name", "day"),
    qualified=("demand", "mean", "sd", "capacity", "pickup", "pickup_sd"),
    # A vehicle's name is the key "name" in a request, so it may be mapped as that too.
    aliases={"name": "vehicle", "order": "demand"},
)

# Here a vehicle or a depot is a pin, which few rows have, and a name is the customer's own.
CUSTOMER_VOCABULARY = replace(
    VOCABULARY,
    names={**VOCABULARY.names, **_headers(Customer)},
    keys=("id", "day"),
    aliases={"driver": "vehicle", "order": "demand"},
)

# Periods and trips need their own keys, since their rows have no id.
TRAFFIC_VOCABULARY = replace(
    VOCABULARY,
    names={
        **VOCABULARY.names,
        "departure": (
            "departure, departure time, departed, start time, started at, pickup datetime",
        ),
        "arrival": ("arrival, arrival time, arrived, end time, ended at, dropoff datetime",),
    },
    keys=("start", "departure"),
    positions=(),
    labels=("from", "to", "day"),
)
