"""The second step of reading: each of an instance's tables becomes a typed record."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import read_table
from hedgeroute.reading.cells.text import tidy
from hedgeroute.reading.cells.words import plain
from hedgeroute.reading.edits import Edits, Kind, Listing, lay_over, listing_of, report
from hedgeroute.reading.inputs import Inputs
from hedgeroute.reading.logged import Logged, with_logged
from hedgeroute.reading.origins import Origins
from hedgeroute.reading.tables.addresses import Locate, Position, find_positions
from hedgeroute.reading.tables.bans import read_bans
from hedgeroute.reading.tables.conversions import StatedUnits
from hedgeroute.reading.tables.customers import CUSTOMERS, Customers, read_customers
from hedgeroute.reading.tables.depots import lone_depot, read_depots
from hedgeroute.reading.tables.entries import Rows
from hedgeroute.reading.tables.events import read_events
from hedgeroute.reading.tables.exports import KnownCustomers
from hedgeroute.reading.tables.guesses.column import Context
from hedgeroute.reading.tables.histories import (
    as_pickups,
    merged,
    read_histories,
    tables_in,
)
from hedgeroute.reading.tables.history import HISTORY, History, read_days_orders
from hedgeroute.reading.tables.matrix import Matrix, Places, read_matrix
from hedgeroute.reading.tables.measures import claim_measures
from hedgeroute.reading.tables.pins import PinTargets
from hedgeroute.reading.tables.positions import require_positions
from hedgeroute.reading.tables.readings import Levels, read_readings
from hedgeroute.reading.tables.rounds import Rounds
from hedgeroute.reading.tables.ticks import fill_needs
from hedgeroute.reading.tables.traffic import read_traffic
from hedgeroute.reading.tables.trips import read_trips
from hedgeroute.reading.tables.vehicles import read_vehicles
from hedgeroute.reading.tables.weather import read_weather
from hedgeroute_shared.declarations import Path as FieldPath
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix, Where
from hedgeroute_shared.goods import HISTORY_KEYS
from hedgeroute_shared.measures import Measure, names_in
from hedgeroute_shared.tanks import DIRECTIONS
from hedgeroute_shared.trips import LEAST_LOGGED, Trip


@dataclass
class Records:
    """What an instance's tables hold, before they are joined to each other."""

    inputs: Inputs
    lists: dict[str, Rows] = field(default_factory=dict)  # by the key that each becomes
    listings: dict[Kind, Listing] = field(default_factory=dict)  # if they are edited or checked
    edited: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # in place of `lists`
    customers: Customers | None = None
    depot: dict[str, Any] | None = None  # the only one, from its row and the settings
    history: History | None = None
    bans: list[tuple[int, str]] = field(default_factory=list)
    positions: dict[str, Position] = field(default_factory=dict)
    matrices: dict[str, Matrix] = field(default_factory=dict)
    logged: list[Trip] = field(default_factory=list)
    orders: History | None = None
    rounds: Rounds | None = None
    readings: Levels = field(default_factory=dict)  # in the unit of the sizes
    from_folder: Logged = field(default_factory=Logged)
    has_clock: bool = False  # whether anything gives travel times
    units: StatedUnits = field(default_factory=StatedUnits)

    @property
    def depot_id(self) -> str | None:
        """The id that the tables know the depot by, if that is given in the depot's place."""
        depot, has_table = self.inputs.given.get("depot"), "customers" in self.inputs.tables
        return tidy(str(depot)) if has_table and isinstance(depot, str | int) else None

    @property
    def keys(self) -> dict[str, Any]:
        """The keys of the instance, as far as they are stated or are a table each."""
        keys = self.inputs.given | {key: rows.fields for key, rows in self.lists.items()}
        keys |= self.edited
        if self.depot_id is not None:
            del keys["depot"]
        return keys | self.matrices | ({"depot": self.depot} if self.depot else {})

    def entries(self, key: str) -> list[dict[str, Any]]:
        """Return a list of objects. Anything else counts as empty, and validation will name it."""
        given = self.keys.get(key)
        return given if isinstance(given, list) and all(isinstance(e, dict) for e in given) else []

    def ids(self, key: str) -> list[str]:
        return [tidy(str(place.get("id"))) for place in self.entries(key)]

    @property
    def vehicle_names(self) -> list[str]:
        names = (each.get(key) for each in self.entries("vehicles") for key in ("name", "driver"))
        return [str(name) for name in names if name]

    @property
    def context(self) -> Context:
        names = dict.fromkeys(map(plain, self.vehicle_names), "vehicle")
        return Context(
            names | dict.fromkeys(map(plain, self.ids("depots")), "depot"), self.has_clock
        )

    @property
    def measures(self) -> list[Measure]:
        vehicles = self.entries("vehicles")
        return [*names_in(vehicles[0].get("capacity") if vehicles else None)] or [None]


def read_records(
    inputs: Inputs, logged: Logged, locate: Locate | None, reading: Reading, origins: Origins
) -> Records:
    """Read the tables in an order in which each needs only those before it."""
    records, tables = Records(inputs, from_folder=logged), inputs.tables
    clocks = map((inputs.given | tables).get, ("speed", "durations", "roads", "trips"))
    is_learnt = len(logged.trips) >= LEAST_LOGGED
    records.has_clock = bool(reading.settings.roads) or is_learnt or any(clocks)

    def keep(key: str, rows: Rows) -> None:
        records.lists[key] = rows
        origins.add((*inputs.at, key), rows.locate)

    edit = partial(_edit, records, logged.edits, reading, origins)
    with reading.catching_errors():
        if "depots" in tables:
            keep("depots", read_depots(tables["depots"], reading))
            edit("depots")
    with reading.catching_errors():
        if file := tables.get("vehicles"):
            depots = records.ids("depots") if "depots" in records.keys else None
            has_speed = bool(inputs.given.get("speed"))
            ordered_in = partial(_is_ordered_in, records, reading)
            fleet = read_vehicles(file, depots, has_speed, ordered_in, records.units, reading)
            keep("vehicles", fleet)
        edit("vehicles")
        if not (reading.settings.file or "vehicles" in records.keys):
            fixes = Fix("capacity"), Fix("vehicles")
            raise bad_input(None, "missing-option", "the vehicles' size is missing", *fixes)
    with reading.catching_errors():
        if "customers" in tables:
            read = records.customers = _read_customers(records, reading)
            keep("customers", read.rows)
            records.units.forecasts, records.units.positions = read.unit, read.position_unit
            records.units.sizes = read.size_unit
            stated = records.keys
            has_distances = "distances" in tables or bool(stated.get("distances"))
            known = reading.settings.positions_file
            if not (has_distances or (known and known.path.exists())):
                require_positions(read.rows.table)
            if "vehicles" in records.lists:
                fill_needs(read.rows, records.lists["vehicles"])
            edit("customers")
            records.depot = lone_depot(read, stated, records.depot_id, has_distances)
            if read.depot and not stated.get("depot"):
                row = Rows(read.rows.table, [read.depot])
                origins.add((*inputs.at, "depot"), lambda path: row.locate((0, *path)))
            _edit_lone_depot(records, logged.edits, reading)
    customers = records.entries("customers")
    # Without customers, validation says what is wrong with them. A check reads on.
    if customers or reading.gathers_errors:
        _read_history(records, logged, reading)
    if not customers:
        return records

    with reading.catching_errors():
        if "bans" in tables:
            records.bans = read_bans(tables["bans"], customers, records.vehicle_names, reading)
    with reading.catching_errors():
        if "events" in tables:
            keep("events", read_events(tables["events"], customers, reading))
    with reading.catching_errors():
        if file := tables.get("readings"):
            if not (level_is := inputs.given.get("level_is")):
                cause = "a level may be what is left in a tank, or what has been put in a bin"
                raise bad_input(Where(file.name, table="readings"), "direction", cause, *DIRECTIONS)
            unit, is_bin = records.units.sizes or records.units.history, level_is == "fill"
            records.readings = read_readings(file, customers, unit, is_bin, reading)
    with reading.catching_errors():
        if "weather" in tables:
            keep("weather", read_weather(tables["weather"], reading))
    with reading.catching_errors():
        if locate and "distances" not in tables:
            records.positions = find_positions(records.keys, inputs.at, locate, reading, origins)
    unplaced = {label for label, each in records.positions.items() if each.match == "none"}
    ids = [label for label in records.ids("customers") if label not in unplaced]
    places = Places(records.ids("depots"), ids, records.depot_id)
    for key in filter(tables.get, ("distances", "durations", "leg_kinds")):
        with reading.catching_errors():
            records.matrices[key], unit = read_matrix(tables[key], key, places, reading)
            records.units.distances = unit if key == "distances" else records.units.distances
    with reading.catching_errors():
        if "traffic" in tables:
            keep("traffic", read_traffic(tables["traffic"], reading))
    with reading.catching_errors():
        if "trips" in tables:
            keep("trips", read_trips(tables["trips"], places, reading))
    labels = set(places.labels)
    records.logged = [each for each in logged.trips if {each.from_id, each.to_id} <= labels]
    with reading.catching_errors():
        if file := tables.get("orders"):
            records.orders = read_days_orders(
                file, records.measures, KnownCustomers(customers), reading
            )
            origins.add((*inputs.at, "orders"), file.name)
    with reading.catching_errors():
        if file := tables.get("rounds"):
            records.rounds = Rounds(file, inputs.given.get("name"), reading)
            reading.rounds[int(inputs.at[-1])] = records.rounds
    return records


def _edit(records: Records, edits: Edits, reading: Reading, origins: Origins, kind: Kind) -> None:
    """Lay the edits over a list. A check keeps its rows anyway, for the page to show."""
    is_edited = any(table == kind for table, _ in edits)
    if not (is_edited or reading.gathers_errors):
        return
    rows, entries = records.lists.get(kind), records.entries(kind)
    numbers = [each.row.number for each in rows.entries] if rows else []
    listing = listing_of(kind, entries, rows.table if rows else None, numbers, edits)
    records.listings[kind] = reading.listings[kind] = listing
    if not is_edited:
        return
    report(kind, listing, reading)
    places = {id(each): at for at, each in enumerate(entries)}
    left = lay_over(kind, entries, listing)
    if left or entries:
        records.edited[kind] = [fields for _, fields in left]

    def locate(path: FieldPath) -> Where:
        row, fields = left[int(path[0])] if path else (None, {})
        if row and (row.edit or not rows):
            return Where(detail=", ".join([row.name, *map(str, path[1:2])]).replace("_", " "))
        if rows:
            return rows.locate((places[id(fields)], *path[1:]) if row else ())
        return Where(detail=f"the {kind}")

    origins.add((*records.inputs.at, kind), locate)


def _edit_lone_depot(records: Records, edits: Edits, reading: Reading) -> None:
    if isinstance(records.depot, dict) and records.depot and records.customers:
        own = {key: each for key, each in edits.items() if key == ("depots", "depot")}
        listing = listing_of("depots", [records.depot], records.customers.rows.table, [], own)
        if row := records.customers.depot:
            listing.keys[row.row.number] = "depot"
        reading.listings["depots"] = listing
        report("depots", listing, reading)
        lay_over("depots", [records.depot], listing)


def _read_customers(records: Records, reading: Reading) -> Customers:
    histories, file = records.inputs.histories, records.inputs.tables["customers"]
    # A file that is named twice is either one table of orders, or a workbook with both.
    has_history = bool(histories) and histories != [file]
    targets = PinTargets(bool(records.vehicle_names), "depots" in records.keys)
    measures, depot_id, has_clock = records.measures, records.depot_id, records.has_clock
    period = records.inputs.given.get("period")
    days = period if isinstance(period, int) else 7 if "rounds" in records.inputs.tables else None
    has_tanks = bool({"level_is", "readings"} & {*records.inputs.given, *records.inputs.tables})
    context = measures, depot_id, has_clock, targets, days, has_tanks
    read = read_customers(file, has_history, *context, reading)
    has_means = any(HISTORY_KEYS.keys() & each for each in read.rows.fields)
    if reading.settings.cv is not None and not has_means:
        cause = "is not used: it is for customers with a mean, not for a history"
        reading.warn(Where(option="cv"), "unused-option", cause)
    return read


def _read_history(records: Records, logged: Logged, reading: Reading) -> None:
    """Join the orders of every file, the pickups and a folder's logs."""
    (_, _, tables, histories), customers = records.inputs, records.entries("customers")
    context = records.measures, KnownCustomers(customers), reading
    own = records.customers and records.customers.history
    found = [own] if own else read_histories(histories, *context)
    if records.inputs.given.get("level_is") == "fill" and "pickup_history" not in tables:
        found = [as_pickups(each) if len(each.orders) == 1 else each for each in found]
    if "pickup_history" in tables:
        found += map(as_pickups, read_histories([tables["pickup_history"]], *context))
    with reading.catching_errors():
        history = merged(found, reading) if customers and found else None
        reading.dates = (history and history.days.dates) or []
        if customers and (history := with_logged(history, logged, *context)):
            removed = (key for key, each in logged.edits.items() if each.is_removed)
            others = {records.depot_id, *(key for kind, key in removed if kind == "customers")}
            records.history = history.renamed(lambda label: None if label in others else label)
            records.units.history = history.unit


def _is_ordered_in(records: Records, reading: Reading, names: list[str]) -> bool:
    """Tell whether the orders have all these measures, and no one column is plainly the demand."""
    if histories := [each for source in records.inputs.histories for each in tables_in(source)]:
        table = read_table(histories[0], HISTORY, reading)
    elif file := records.inputs.tables.get("customers"):
        table = read_table(file, CUSTOMERS, reading)
    else:
        forecasts = (each.get("demand") for each in records.entries("customers"))
        given = [each.get("mean") for each in forecasts if isinstance(each, dict)]
        given += [each.get("history") for each in records.entries("customers")]
        return any(set(names) <= set(names_in(quantity)) for quantity in given)

    del reading.tables[table.source, table.kind]  # it is only glanced at
    for role in ("demand", "mean"):
        rivals = table.rivals(role)
        is_plain = len(rivals) == 1 and (len(names) == 1 or table.matches[role][0].option)
        claim_measures(table, role, [*names])
        if not is_plain and table.has(*(f"{role}.{name}" for name in names)):
            return True
    return False
