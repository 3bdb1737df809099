import datetime
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr

from hedgeroute_shared import limits
from hedgeroute_shared.balance import Share, Work
from hedgeroute_shared.current import CHANGE_IN_STOPS, Current, Delivery, GivenRoute
from hedgeroute_shared.declarations import Declared, Path, declare, given
from hedgeroute_shared.fields import (
    Amount,
    Checked,
    Count,
    Flag,
    IsoDate,
    Label,
    Labels,
    Matrix,
    NamedDate,
    Positive,
)
from hedgeroute_shared.goods import Largest, Order, directions_of, flows_of
from hedgeroute_shared.measures import Measure, are_whole, in_measure, names_in
from hedgeroute_shared.occasions import Event, Occasion, Region, occasions
from hedgeroute_shared.places import Customer, Depot, Direction, Place
from hedgeroute_shared.road_table import NO_ROAD_MARKS, RoadTable
from hedgeroute_shared.traffic import Curve, Kind, Period
from hedgeroute_shared.trips import Learnt, Trip
from hedgeroute_shared.vehicles import VehicleType

Rounding = Literal["round", "dimacs", "none"]
UnitName = Annotated[str, Field(min_length=1, max_length=20)]
HOTTEST_DAY = 45  # °C, as its mean
Spread = Annotated[float, Field(strict=True, ge=0, le=3)]


class Weather(Checked):
    """One day's weather, past or forecast."""

    date: IsoDate
    temperature: Annotated[float, Field(strict=True, ge=-70, le=HOTTEST_DAY)]
    """The day's mean, in degrees Celsius."""


class LookAhead(Checked):
    """Marks an instance whose visits are chosen. It is filled in when a request is checked."""

    vehicles: list[VehicleType] = Field(min_length=1, max_length=limits.ROTA_ROWS)
    """The vehicles of all days, as the instance's own are only those of its date."""


class InstanceFields(Checked):
    """Holds the keys without checking them against each other, which an Instance does."""

    name: Label = "instance"
    depot: Place = Field(default_factory=Place)
    customers: list[Customer] = Field(min_length=1, max_length=limits.CUSTOMERS, fail_fast=True)
    vehicles: list[VehicleType] = Field(min_length=1, max_length=limits.ROTA_ROWS)
    distances: Matrix | None = None
    """Distances from row to column, depots first; null is no road. By default, by position."""
    durations: Matrix | None = None
    """Travel minutes from row to column, depots first; null is no road."""
    speed: Positive | None = declare("number")
    """Distance an hour, in place of durations: km/h with latitude and longitude."""
    road_factor: Positive | None = declare("number")
    """How much longer roads are than the straight lines between positions."""
    rounding: Rounding | None = None
    """How distances from positions are rounded: to whole numbers, or cut to a tenth (dimacs)."""
    notes: list[str] | None = None
    """Remarks on the input, which the result repeats among its warnings."""
    depots: Annotated[list[Depot], Field(min_length=1, max_length=limits.DEPOTS)] | None = declare(
        "own", feature="fleet"
    )
    """The depots, in place of depot when there are several."""
    roads: Flag = False
    """Take km and travel times from the roads that the command or the service was given."""
    currency: UnitName | None = declare("own", job_format=3)
    """The unit of the vehicles' costs, such as "EUR". It is only shown."""
    load_unit: UnitName | None = declare("own", job_format=3)
    """The unit of plain capacities and demands, such as "kg". Readers take it from the headers."""
    distance_unit: UnitName | None = declare("own", job_format=3)
    """The unit of the given distances, such as "km". Readers take it from the headers."""
    date: NamedDate | None = declare("own", job_format=3)
    """The day to plan: YYYY-MM-DD, today, tomorrow or a weekday. Without it, any day."""
    days: Annotated[list[IsoDate], Field(fail_fast=True)] | None = declare("own", job_format=3)
    """The dates of the history, oldest first: one for each entry of the longest."""

    travel_cv: Spread | None = declare("number", feature="schedule")
    """How much each leg's time varies: the sd ÷ mean of a lognormal."""
    service_cv: Spread | None = declare("number", feature="schedule")
    """How much the time of each service and loading varies."""
    traffic_cv: Spread | None = declare("number", feature="schedule")
    """How much traffic varies: one factor on all of a day's legs."""
    late_cost: Amount | None = declare("number", feature="schedule")
    """The cost of each stop that is served late."""
    current: Current | None = declare("own", job_format=4)
    """The routes to start from, in place of planning from nothing."""
    without: Labels = declare("own", feature="fleet", job_format=6, default=[])
    """The vehicles or drivers that stay at home. Their count becomes 0."""

    finish_by_close: Flag = declare("flag", job_format=6, default=False)
    """Service must end by closing time, and not only start by then."""
    balance: Share | None = declare("own", feature="fleet", job_format=6)
    """Each vehicle that goes out has within this share of the mean of their work, such as 15%."""
    balance_by: Work | None = declare("own", feature="fleet", job_format=6)
    """What counts as work. By default minutes, or distance if there are no travel times."""
    shortage_cost: Amount | None = declare("number", feature="fleet", job_format=7)
    """For each unit that a customer wanted and did not get. No vehicle then goes back to refill."""
    leftover_cost: Amount | None = declare("number", feature="fleet", job_format=7)
    """For each unit that comes back unsold. It needs a shortage cost."""
    orders: Annotated[list[Order], Field(fail_fast=True)] | None = declare("own", job_format=7)
    """The day's firm orders, which replace those customers' forecasts."""
    holidays: Region | None = declare("own", job_format=7)
    """A country, or a country and a region, such as DE-BY. Its holidays' effects are learnt."""
    events: Annotated[list[Event], Field(fail_fast=True)] = declare("own", job_format=7, default=[])
    """The firm's own special days, past and coming."""
    builds_up: Flag = declare("flag", job_format=7, default=False)
    """The history holds every visit, and each amount has built up since the last one."""

    traffic: Annotated[list[Period], Field(fail_fast=True)] = declare(
        "own", feature="schedule", job_format=8, default=[]
    )
    """The periods in which driving is slower. They repeat daily, unless one starts after 24:00."""
    leg_kinds: list[Annotated[list[Kind], Field(fail_fast=True)]] | None = declare(
        "own", feature="schedule", job_format=8, fail_fast=True
    )
    """From row to column, depots first: the kind of each leg, whose periods hold for it."""
    travel_curve: Curve | None = declare("own", feature="schedule", job_format=8)
    """Pairs of a leg's minutes by the speed, the durations or the roads, and what it then takes."""
    trips: list[Trip] | None = declare(
        "own", feature="schedule", job_format=8, max_length=limits.TRIPS, fail_fast=True
    )
    """What was driven. The curve, the traffic and the cvs are learnt from it, and replace it."""
    learnt: Learnt | None = declare("own", job_format=8)

    call_in: Labels = declare("own", feature="fleet", job_format=10, default=[])
    """The vehicles or drivers that go out, although they would stay at home."""
    orders_complete: Flag = declare("flag", job_format=10, default=False)
    """The firm orders are all that there are. A customer without one is not visited."""
    skip_absent: Flag = declare("flag", feature="fleet", job_format=10, default=False)
    """Who wants nothing is known before the vans leave, so they go straight to the next stop."""
    period: Annotated[Count, Field(le=limits.PERIOD_DAYS)] | None = declare(
        "number", feature="fleet", job_format=10
    )
    """How many days to plan together, from the date on."""
    standing: Flag = declare("flag", job_format=10, default=False)
    """The period repeats, so gaps between visits count round its end."""
    same_driver: Flag = declare("flag", job_format=10, default=False)
    """Each customer has one vehicle on all its days of the period."""
    level_is: Literal["stock", "fill"] | None = declare("own", feature="fleet", job_format=10)
    """What a level is: the stock that is left in a tank, or the fill that is in a bin."""
    run_out_cost: Amount | None = declare("number", job_format=10)
    """For each day that ends with a tank dry or a bin full. The plan then chooses whom to visit."""
    weather: list[Weather] = declare("own", job_format=10, default=[], fail_fast=True)
    """The temperatures, past and forecast. They are used if they help to foretell the fills."""
    visit: Labels = declare("own", job_format=10, default=[])
    """The tanks or bins to visit on the date, although they could wait."""
    hold_back: Labels = declare("own", job_format=10, default=[])
    """The tanks or bins that are not to be visited on the date, unless they have ordered."""
    look_ahead: LookAhead | None = declare("own", job_format=10)

    _road_table: RoadTable | None = PrivateAttr(default=None)
    _shown_in: str | None = PrivateAttr(default=None)

    @property
    def road_table(self) -> RoadTable | None:
        return self._road_table

    def with_road_table(self, table: RoadTable | None) -> Self:
        copy = self.model_copy()
        copy._road_table = table
        return copy

    @property
    def depots_by_id(self) -> dict[str, Place]:
        return {depot.id: depot for depot in self.depots} if self.depots else {"depot": self.depot}

    @property
    def places(self) -> list[Place]:
        """Return the depots and then the customers, which is the order of the matrices."""
        return [*self.depots_by_id.values(), *self.customers]

    @property
    def place_ids(self) -> list[str]:
        return [*self.depots_by_id, *(customer.id for customer in self.customers)]

    def place_numbers(self) -> dict[str, int]:
        first = len(self.depots_by_id)
        return {customer.id: place for place, customer in enumerate(self.customers, start=first)}

    def depot_of(self, vehicle: VehicleType) -> str:
        return vehicle.depot or next(iter(self.depots_by_id))

    @property
    def fleet(self) -> list[tuple[VehicleType, Place]]:
        return [(each, self.depots_by_id[self.depot_of(each)]) for each in self.vehicles]

    def end_of(self, vehicle: VehicleType) -> str:
        return vehicle.ends_at or self.depot_of(vehicle)

    def reload_depots(self, vehicle: VehicleType) -> list[str]:
        """Return where the vehicle may refill or unload, on a detour and between trips."""
        return vehicle.refills_at or [self.depot_of(vehicle)]

    def keeps_pins(self, vehicle: VehicleType, customer: Customer) -> bool:
        """Return whether the vehicle suits the customer's pins to vehicles and to a depot."""
        return vehicle.is_picked_by(customer) and customer.depot in (None, self.depot_of(vehicle))

    def may_serve(self, vehicle: VehicleType, customer: Customer) -> bool:
        is_barred = vehicle.is_banned_by(customer) or vehicle.lacks(customer)
        return not is_barred and self.keeps_pins(vehicle, customer)

    @property
    def vehicles_by_name(self) -> dict[str, VehicleType]:
        return {vehicle.name: vehicle for vehicle in self.vehicles}

    @property
    def measure_names(self) -> list[str]:
        """Return the names in the first vehicle's capacity, or none if that is a plain number."""
        return names_in(self.vehicles[0].capacity)

    @property
    def measures(self) -> list[Measure]:
        return [*self.measure_names] or [None]

    def largest_capacity(self, measure: Measure) -> float:
        return max(in_measure(vehicle.capacity, measure) for vehicle in self.vehicles)

    @property
    def largest_capacities(self) -> Largest:
        return {measure: self.largest_capacity(measure) for measure in self.measures}

    @property
    def directions(self) -> list[Direction]:
        """Return deliveries, pickups, or both. Where only one is spoken of, it is the first."""
        return self._directions

    @cached_property
    def _directions(self) -> list[Direction]:
        """Cache the directions, which depend on every customer and are needed for each route."""
        return directions_of(self.customers, self.orders or [], self.tank_direction)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        vars(copy).pop("_directions", None)
        return copy

    @property
    def flows(self) -> list[list[Customer]]:
        """Return the customers once for each direction, with it as their demand and history."""
        return flows_of(self.customers, self.orders or [], self.directions)

    @property
    def tank_direction(self) -> Direction | None:
        return self.level_is and ("demand" if self.level_is == "stock" else "pickup")

    def is_tank(self, customer: Customer) -> bool:
        """Return whether its amount follows from its level. A stated forecast overrules that."""
        direction = self.tank_direction
        return bool(direction and customer.size and not getattr(customer, direction))

    @property
    def tanks(self) -> list[Customer]:
        return list(filter(self.is_tank, self.customers)) if self.level_is else []

    @property
    def chooses_visits(self) -> bool:
        return self.look_ahead is not None and not self.has_begun

    @property
    def amount_keys(self) -> list[tuple[Direction, Measure]]:
        """Return what the numbers in a row of one customer's amounts stand for."""
        return list(product(self.directions, self.measures))

    @property
    def only_collects(self) -> bool:
        return self.directions == ["pickup"]

    @property
    def loses_sales(self) -> bool:
        return self.shortage_cost is not None or self.customers[0].shortage_cost is not None

    def shortage_cost_of(self, customer: Customer) -> float:
        own = customer.shortage_cost
        return (self.shortage_cost or 0) if own is None else own

    @property
    def chooses_loads(self) -> bool:
        """Return whether it may pay to leave with less than a full load."""
        return bool(self.leftover_cost) or len(self.directions) > 1

    @property
    def whole_measures(self) -> list[bool]:
        """Return whether orders come in whole numbers, by measure."""
        customers = [each for flow in self.flows for each in flow]

        def is_whole(measure: Measure) -> bool:
            stated = [each.demand for each in customers if each.demand]
            means = (e.mean for e in stated if not e.lacks_spread and e.family != "poisson")
            learnt = (each for each in customers if not each.demand or each.demand.lacks_spread)
            orders = [amount for each in learnt for amount in each.latest(measure)]
            orders += [in_measure(each.demand or 0, measure) for each in self.orders or ()]
            return all(in_measure(each, measure) % 1 == 0 for each in means) and are_whole(orders)

        return list(map(is_whole, self.measures))

    @property
    def history_length(self) -> int:
        measures = self.measures
        histories = (h for each in self.customers for h in (each.history, each.pickup_history) if h)
        return max((len(in_measure(each, m)) for each in histories for m in measures), default=0)

    @property
    def days_too_late(self) -> int:
        """Count the history's last days that are not before the date, and so cannot be known."""
        return sum(day >= self.date for day in self.days or ()) if self.date else 0

    @property
    def with_firm_order(self) -> set[str]:
        return {each.id for each in self.orders or ()}

    @property
    def is_all_forecast(self) -> bool:
        """Return whether nothing is left to learn from a history."""
        tanks = {each.id for each in self.tanks}
        return all(each.demand or each.id in tanks for each in self.unordered)

    @property
    def unordered(self) -> Iterator[Customer]:
        """Yield the customers of each flow whose amount no firm order settles."""
        for direction, flow in zip(self.directions, self.flows, strict=True):
            known = {each.id for each in self.orders or () if getattr(each, direction) is not None}
            yield from (each for each in flow if each.id not in known)

    def occasions(self, first: datetime.date, last: datetime.date) -> dict[datetime.date, Occasion]:
        return occasions(self.holidays, (each for each in self.events if not each.id), first, last)

    def special_days(self, days: list[datetime.date]) -> dict[datetime.date, str]:
        """Return the title of each of these days that is special."""
        found = self.occasions(min(days), max(days)) if days else {}
        return {day: found[day].title for day in days if day in found}

    @property
    def has_clock(self) -> bool:
        has_times = self.speed is not None or self.durations is not None
        return has_times or bool(self.roads or self.trips)

    @property
    def has_hours(self) -> bool:
        """Return whether anything ties the plan to the time of day. This can be slow."""
        return any(
            value and (each.kind == "time" or path[-1] in ("windows", "breaks", "traffic"))
            for path, each, value in self._given()
        )

    @property
    def has_start(self) -> bool:
        """Return whether anything keeps the day from beginning at 00:00."""
        keys = ("opens", "windows", "release", "shift_start", "breaks", "now")
        return any(path[-1] in keys and value is not None for path, _, value in self._given())

    def start_windows(self, customer: Customer) -> list[tuple[float, float]]:
        """Return when service may start. If it fits nowhere, the window ends before it begins."""
        service = (customer.service_minutes or 0) if self.finish_by_close else 0
        windows = [(opens, closes - service) for opens, closes in customer.hours]
        return [(first, last) for first, last in windows if first <= last] or windows[:1]

    def date_of(self, day: int) -> datetime.date:
        """Return the date of one of a period's days, which count from 0."""
        assert self.date
        return self.date + datetime.timedelta(day)

    @property
    def ties_days(self) -> bool:
        """Return whether it matters across a period's days who drives, so that none is free."""
        return self.same_driver or self.balance is not None or bool(self.current)

    @property
    def has_begun(self) -> bool:
        return bool(self.current and self.current.progress is not None)

    @property
    def progress(self) -> list[Delivery]:
        return (self.current.progress if self.current else None) or []

    @property
    def change_cost(self) -> float:
        """Return what a change to the given routes must save, in average costs of a stop."""
        if self.current and self.current.change_cost is not None:
            return self.current.change_cost
        if not self.current or self.has_begun or self.period:
            return 0.0
        is_free = self.current.max_changes is None and not self.current.keep
        is_named = is_free and any(each.driver for each in self.vehicles)
        keeps_drivers = is_named or any(self.stays_home(route) for route in self.current.routes)
        return CHANGE_IN_STOPS if keeps_drivers else 0.0

    def stays_home(self, route: GivenRoute) -> bool:
        return self.vehicles_by_name[route.vehicle or self.vehicles[0].name].count == 0

    @property
    def work_measure(self) -> Work:
        return self.balance_by or ("minutes" if self.has_clock else "distance")

    @property
    def compares_days(self) -> bool:
        has_drivers = any(each.driver for each in self.vehicles)
        return self.balance is not None or bool(self.balance_by) or has_drivers

    @property
    def is_mapped(self) -> bool:
        return all(place.lat is not None for place in self.places)

    @property
    def length_unit(self) -> str | None:
        # Without distances, every place has the same kind of position, so one tells for all.
        is_km = self.distances is None and self.customers[0].lat is not None
        return self._shown_in or ("km" if is_km else self.distance_unit)

    def shown_in(self, unit: str) -> Self:
        """Return a copy for a result whose distances have been converted."""
        copy = self.model_copy()
        copy._shown_in = unit
        return copy

    def missing_roads(self) -> Iterator[Path]:
        """Yield the paths of the rows of its own matrices that lack a road."""
        for key, matrix in (("distances", self.distances), ("durations", self.durations)):
            for index, row in enumerate(matrix or ()):
                if None in row or not NO_ROAD_MARKS.isdisjoint(row):
                    yield key, index

    def _given(self) -> Iterator[tuple[Path, Declared, Any]]:
        for index, place in enumerate(self.places):
            yield from given(place, *self.place_path(index))
            if isinstance(place, Customer) and place.demand:
                yield from given(place.demand, *self.place_path(index), "demand")
        for index, vehicle in enumerate(self.vehicles):
            yield from given(vehicle, "vehicles", index)
        yield from given(self)
        if self.current:
            yield from given(self.current, "current")
            for index, route in enumerate(self.current.routes):
                yield from given(route, "current", "routes", index)

    def time_fields(self) -> Iterator[Path]:
        """Return the paths of all that is given and needs travel times."""
        return (path for path, each, value in self._given() if each.needs_clock and value)

    @property
    def is_scheduled(self) -> bool:
        """Return whether it has split hours, breaks, traffic, unsure times or costs of time."""
        return any(each.feature == "schedule" and value for _, each, value in self._given())

    @property
    def job_format(self) -> int:
        """Return the earliest job format that can hold this instance."""
        forecasts = (f for each in self.customers for f in (each.demand, each.pickup) if f)
        if any(each.lacks_spread for each in forecasts):
            return 7
        least = 3 if any(self.missing_roads()) else 2 if self.measure_names else 1
        return max(least, max((each.job_format for _, each, _ in self._given()), default=1))

    @property
    def time_cvs(self) -> tuple[float | None, ...]:
        """Return the cvs of travel, service and traffic. A cv of 0 says that times are exact."""
        return self.travel_cv, self.service_cv, self.traffic_cv

    @property
    def has_unsure_times(self) -> bool:
        return any(self.time_cvs)

    def fleet_fields(self) -> Iterator[Path]:
        """Yield the paths of the fleet's features that the textbook problem lacks."""
        if self.measure_names:
            yield ("vehicles", 0, "capacity")
        yield from (path for path, each, _ in self._given() if each.feature in ("fleet", "limit"))

    def place_path(self, index: int) -> Path:
        if (customer := index - len(self.depots or [self.depot])) >= 0:
            return ("customers", customer)
        return ("depots", index) if self.depots else ("depot",)
