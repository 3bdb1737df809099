"""What comes back: every plan with its measures, and the one that the rule picked.

Equation numbers are those of Bernardo and Pannek (2018).
"""

from statistics import fmean
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from hedgeroute_shared.errors import FormatError, InputError
from hedgeroute_shared.findings import Finding, Level
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure
from hedgeroute_shared.methods import Method
from hedgeroute_shared.places import Family
from hedgeroute_shared.validation import dotted, validate

RESULT_FORMAT = 1

Status = Literal["queued", "running", "done", "partial", "failed", "cancelled"]


class Reported(BaseModel):
    """Output. Keys that a later version adds within the same format are kept."""

    model_config = ConfigDict(extra="allow", use_attribute_docstrings=True)


def if_given() -> Any:
    """A key that is left out when it is null, so that a result stored without it stays as it is."""
    return Field(default=None, exclude_if=lambda value: value is None)


class ReportedFix(Reported):
    """A setting that settles a finding."""

    key: str
    value: str | None
    """As it would follow the flag: empty for a switch, and null where you must supply it."""


class ReportedFinding(Reported):
    """Something that is wrong with the input, or worth knowing about it."""

    code: str
    level: Level
    text: str
    brief: str
    """The text without its fixes."""
    file: str | None
    table: str | None
    column: str | None
    row: int | None
    """The first of the rows that it is about."""
    fixes: list[ReportedFix]

    @classmethod
    def of(cls, finding: Finding) -> "ReportedFinding":
        return cls(
            **{key: getattr(finding, key) for key in ("code", "level", "text", "brief")},
            **{key: getattr(finding.where, key) for key in ("file", "table", "column")},
            row=next(iter(finding.where.rows), None),
            fixes=[ReportedFix(key=fix.key, value=fix.value) for fix in finding.fixes],
        )


class Load(Reported):
    """A route's load in one measure."""

    mean: float
    sd: float
    interval: tuple[float, float]
    """The load falls in here on 90% of days."""
    failure: float
    """The share of days on which this measure is the first to run out, of goods or of room."""
    load_out: float | None = if_given()
    mean_pickup: float | None = if_given()


class PlannedBreak(Reported):
    """A driver's rest, as planned."""

    start: float
    minutes: float


class Refill(Reported):
    """A way to the depot and back that mean demand needs, and that the timetable allows for."""

    customer: str
    """Where the vehicle runs out, and comes back to."""
    count: int
    back: float | None = if_given()
    """With travel times: when it is back from the last."""
    depot: str | None = if_given()
    """For a vehicle with refills_at: where it goes."""


class Violation(Reported):
    """A limit that a plan breaks at mean demand and mean times."""

    kind: str
    """load, late, break, shift, ban, skill, pin, trips, stops, distance, road, fleet or balance."""
    route: str
    """Its name, or else its number from 1. For a limit on a vehicle's day: its last route."""
    customer: str | None = None
    amount: float
    """How far it is over: in minutes, in the unit of the load or distance, or as a count."""
    text: str
    brief: str | None = if_given()
    """The text for a place that already shows which route is meant."""


class Route(Reported):
    """One trip from the depot. With several measures, its plain load keys describe the first."""

    stops: list[str]
    """Customer ids in driving order, without the depot."""
    vehicle: str
    """The name of its vehicle type."""
    distance: float
    planned_cost: float
    expected_cost: float
    mean_load: float
    load_sd: float
    """Includes the swing that customers share on a day."""
    load_interval: tuple[float, float]
    """The load falls in here on 90% of days."""
    failure: float
    """The share of days on which its goods run out, or a pickup finds no room."""
    stop_failures: list[float]
    """For each stop, the share of days on which the vehicle runs short there."""
    departure: float | None = None
    """With travel times: when it leaves the depot, in minutes after midnight."""
    arrivals: list[float] | None = None
    """The planned arrival at each stop. A vehicle that is early waits."""
    finish: float | None = None
    """The planned return to the depot; or the end of the last service, if it does not return."""
    vehicle_number: int | None = if_given()
    """Which vehicle of its type drives it, from 1. Absent: one that drives no other route."""
    trip: int | None = if_given()
    """Its place in that vehicle's day, from 1. A vehicle's trips are listed one after another."""
    depot: str | None = if_given()
    """The id of the depot that it starts from; "depot" if the instance has no list of them."""
    loads: dict[str, Load] | None = if_given()
    """By measure, where the instance names them."""
    service_starts: list[float] | None = if_given()
    """With travel times: when each service is planned to start, after any wait or break."""
    breaks: list[PlannedBreak] | None = if_given()
    stop_late: list[float] | None = if_given()
    """For each stop, the share of days on which service starts after its planned window."""
    arrival_intervals: list[tuple[float, float]] | None = if_given()
    """Each arrival falls in here on 90% of days."""
    name: str | None = if_given()
    """What the user calls it, if routes were given."""
    short_of: str | None = if_given()
    """The named measure that most often makes it run short, if it ever does."""
    done: int | None = if_given()
    """In a replanned day: how many of its first stops are behind it."""
    goes_on: float | None = if_given()
    """In a replanned day: when it leaves the last of those, if it has been held up there."""
    is_guessed: bool | None = if_given()
    """In a replanned day: a stop that was due on it has not been reported."""
    refills: list[Refill] | None = if_given()
    driver: str | None = if_given()
    ends_at: str | None = if_given()
    """On the last trip of a day that ends at another depot: that depot's id."""
    load_out: float | None = if_given()
    """What to load at its start. Absent in results of earlier versions, which leave full."""
    mean_pickup: float | None = if_given()
    """With pickups. In a round that has no deliveries, the keys of the load describe them too."""
    no_room: float | None = if_given()
    """With pickups: the share of days on which the first failure is one of room."""
    stop_fill_rates: list[float] | None = if_given()
    """With a shortage cost: for each stop, the share of its demand that is served."""
    mean_lost: float | None = if_given()
    """With a shortage cost: what is wanted and not got, on average."""
    mean_leftover: float | None = if_given()
    """With a shortage cost: what comes back unsold, on average."""

    def load_out_in(self, measure: Measure) -> float | None:
        return self.loads[measure].load_out if measure and self.loads else self.load_out


class Move(Reported):
    """A customer whose route or vehicle is not the one that was given."""

    id: str
    from_route: str | None
    """Null for one that is new."""
    to_route: str | None
    """Null for one that is gone, or is left out."""
    from_vehicle: str | None = if_given()
    """In a fleet of several rows: the driver's name, or else the vehicle's."""
    to_vehicle: str | None = if_given()


class Workday(Reported):
    """One vehicle's work, in what the instance balances by: minutes, distance, stops or load."""

    vehicle: str
    driver: str | None = if_given()
    routes: list[str]
    """Their names, or else their numbers from 1."""
    work: float
    """At mean demand and mean times."""
    interval: tuple[float, float]
    """It falls in here on 90% of days."""


class Unserved(Reported):
    """A customer that is on no route."""

    id: str
    reason: str
    skip_cost: float | None = if_given()
    """What leaving it out adds to the plan's cost. Absent for a customer that had to be served."""
    off_map: bool | None = if_given()
    """True if no road is near it."""


class OneMoreVehicle(Reported):
    """What a level of caution that the fleet cannot keep would give with another vehicle."""

    vehicle: str
    """The name of the type that helps most."""
    expected_cost: float
    route_failure: float
    missed: int
    """How many of those who must be served would still not be."""


class WorthAsking(Reported):
    """A customer whose order is worth knowing before the plan is made."""

    id: str
    saving: float
    """An estimate of how far that would cut the expected cost."""


class Candidate(Reported):
    """One plan and what it will really cost. Unless its status is ok, it has no measures."""

    omega: float | None
    """Null for the baseline, and for routes given to evaluate. A refined plan has its start's."""
    aimed_at: str | None = if_given()
    """For a refined plan: the rule that it was made for."""
    status: Literal["ok", "infeasible", "failed"] = "ok"
    reason: str | None = None
    routes: list[Route] = Field(default_factory=list)
    planned_cost: float | None = None
    """The cost of the routes' distances and timetables, and of the optional stops left out."""
    expected_cost: float | None = None
    """The mean cost with detours (eq. 8, 25), and any of delays, lost sales and leftovers."""
    expected_cost_ci: tuple[float, float] | None = None
    """Its 95% interval, for the error of the simulation alone."""
    cost_quantiles: list[float] = Field(default_factory=list)
    """A day's real cost in 200 equally likely steps, cheapest first: each 0.5% slice's mean."""
    plan_failure: float | None = None
    """The share of days on which any route runs short (eq. 21)."""
    route_failure: float | None = None
    """The share of routes that run short (eq. 23). Finished routes do not count."""
    extra_cost: float | None = None
    """Planned cost minus the baseline's (eq. 24)."""
    detour_cost: float | None = None
    """Expected minus planned cost (eq. 26)."""
    increment: float | None = None
    """Detour cost as a fraction of planned cost (eq. 27)."""
    late: float | None = None
    """With travel times: the share of stops reached after closing, detours included."""
    overtime: float | None = None
    """With travel times: the share of routes that end past their shift or working time."""
    unserved: list[Unserved] = Field(default_factory=list)
    seconds: float = 0.0
    """The task's run time."""
    changes: int | None = if_given()
    """With routes to start from: how many customers move to another."""
    moves: list[Move] | None = if_given()
    """Those customers, and the ones who come and go."""
    violations: list[Violation] | None = if_given()
    """Only given routes have any, but for balance. Absent in results of earlier versions."""
    workdays: list[Workday] | None = if_given()
    """With a balance or named drivers: of each vehicle that goes out, and has not broken down."""
    spread: float | None = if_given()
    """The furthest that any of those lies from their mean work, as a share of that."""
    unbalanced: "Candidate | None" = if_given()
    """With a balance: the measures of the plan that was evened to give this one, if any was."""
    load_out: float | dict[str, float] | None = if_given()
    """What all its routes load together: how much to make or pick."""
    fill_rate: float | None = if_given()
    """With a shortage cost: the share of demand that is served, without optional stops left out."""
    one_more_vehicle: OneMoreVehicle | None = if_given()
    """If it leaves customers out for want of vehicles."""
    worth_asking: list[WorthAsking] | None = if_given()
    """With firm orders, a shortage cost or pickups: up to five, the most valuable first."""

    @property
    def lost_share(self) -> float:
        return 0.0 if self.fill_rate is None else 1 - self.fill_rate

    @property
    def before_balancing(self) -> "Candidate":
        return self.unbalanced or self

    @property
    def mean_work(self) -> float:
        return fmean([day.work for day in self.workdays or ()] or [0])

    @property
    def missed(self) -> list[Unserved]:
        """The unserved customers that were not optional."""
        return [customer for customer in self.unserved if customer.skip_cost is None]

    @property
    def days(self) -> list[list[Route]]:
        """The routes, grouped by the vehicle that drives them."""
        days: list[list[Route]] = []
        for route in self.routes:
            if (route.trip or 1) == 1 or not days:
                days.append([])
            days[-1].append(route)
        return days

    @property
    def route_names(self) -> list[str]:
        return [route.name or str(number) for number, route in enumerate(self.routes, start=1)]

    def paths(self, instance: Instance) -> list[list[int]]:
        """The places that each route drives through: its depot, its stops, and mostly a depot."""
        numbers, depots = instance.place_numbers(), list(instance.depots_by_id)
        paths = []
        for day in self.days:
            vehicle = instance.vehicles_by_name[day[0].vehicle]
            starts = [depots.index(route.depot or instance.depot_of(vehicle)) for route in day]
            ends = [*starts[1:], depots.index(instance.end_of(vehicle))]
            for start, route, end in zip(starts, day, ends, strict=True):
                paths.append([start, *(numbers[stop] for stop in route.stops), end])
            if not vehicle.returns:
                paths[-1].pop()
        return paths


class Distribution(Reported):
    """One customer's demand in one measure."""

    source: Literal["history", "forecast", "population", "order"]
    family: Family | Literal["certain"]
    mean: float
    sd: float
    zero_share: float
    """The share of days without demand."""
    step: float | None
    """Demand comes in multiples of this."""
    swing: float
    """The correlation with the swing that all customers share on a day."""
    quantiles: tuple[float, float, float, float, float]
    """At 5%, 25%, 50%, 75% and 95%."""
    correlation: float | None = if_given()
    """In a named measure: how closely it moves with the first, on the scale of logarithms."""


class FittedDemand(Distribution):
    """The distribution that one customer was planned with, in the first measure."""

    id: str
    measures: dict[str, Distribution] | None = if_given()
    """By measure, where the instance names them."""

    pickup: "FittedDemand | None" = if_given()
    """In a round with both directions. In one of pickups alone, they are the demand."""

    def in_measure(self, measure: Measure) -> Distribution:
        return self.measures[measure] if measure and self.measures else self


class RoadMap(Reported):
    """As much of the roads as the plans drive on. Lines are encoded polylines of precision 5."""

    legs: list[tuple[int, int, float, float]]
    """From, to, km and minutes of each leg of a plan or detour. Places count as in a matrix."""
    lines: list[str] | None = None
    """Each leg's way through the streets. Null if the roads were not at hand to draw them."""
    main_streets: list[str] = Field(default_factory=list)
    """From a file: the larger streets around the routes. © OpenStreetMap contributors, ODbL."""
    side_streets: list[str] = Field(default_factory=list)
    graph: str | None = None
    """From a file: a hash of the map and the profile."""

    def lines_by_leg(self) -> dict[tuple[int, int], str]:
        return {leg[:2]: line for leg, line in zip(self.legs, self.lines or (), strict=False)}


class InstanceResult(Reported):
    """One instance's plans."""

    name: str
    rule_met: bool
    warnings: list[str]
    chosen: Candidate | None
    """Null only when no task gave a plan."""
    baseline: Candidate
    """Planned on mean demands, blind to risk. With routes to start from, it is those routes."""
    candidates: list[Candidate]
    """One for each ω."""
    refined: list[Candidate] | None = if_given()
    """Plans that start from the best of those, and are aimed at the rule."""
    problem: Instance
    """The places, history, fleet and roads, as they were planned."""
    demand: list[FittedDemand]
    roads: RoadMap | None = if_given()
    """For an instance that was planned on roads."""
    edit_of: str | None = if_given()
    """If the chosen plan is an edit of another job's: that job. Its plan is then the baseline."""
    unbalanced: Candidate | None = if_given()
    """With a balance: the measures of the plan that the rule would pick without it."""
    balance_cost: float | None = if_given()
    """The chosen plan's expected cost over that one's, or 0."""
    critical_seconds: float | None = if_given()
    """The longest chain of its tasks that had to run one after another."""
    findings: list[ReportedFinding] | None = if_given()
    """The warnings as data, in the same order."""

    @property
    def worth_asking(self) -> list[WorthAsking]:
        """As found for the chosen plan; or else for the last that was asked about."""
        plans = filter(None, (self.chosen, *reversed(self.rivals)))
        return next((plan.worth_asking for plan in plans if plan.worth_asking is not None), [])

    @property
    def rivals(self) -> list[Candidate]:
        """The plans that compete with the baseline."""
        return [*self.candidates, *(self.refined or ())]


class Result(Reported):
    """The outcome of a request. It stands alone: no input file is needed to use it."""

    format: Literal[1] = 1
    job: str
    status: Status
    method: Method
    rule: str
    seed: int
    instances: list[InstanceResult]

    @property
    def lacks_lines(self) -> bool:
        return any(each.roads and each.roads.lines is None for each in self.instances)


def open_result(raw: Any, source: str) -> Result:
    """Check a stored result. A later format's migration from format 1 belongs here."""
    if not isinstance(raw, dict) or "format" not in raw:
        raise InputError(f"{source}: not a result; give a result.json that plan --out wrote")
    if raw["format"] != RESULT_FORMAT:
        raise FormatError(
            f"{source}: result format {raw['format']!r} is unknown to this version, "
            f"which reads format {RESULT_FORMAT}; upgrade hedgeroute"
        )
    return validate(Result, raw, lambda path: f"{source}: {dotted(path)}")
