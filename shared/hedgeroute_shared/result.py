"""What comes back: every plan with its measures, and the one that the rule picked.

Equation numbers are those of Bernardo and Pannek (2018).
"""

import datetime
from statistics import fmean
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from hedgeroute_shared.documented import Documented
from hedgeroute_shared.errors import FormatError, InputError
from hedgeroute_shared.findings import Finding, Level
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure
from hedgeroute_shared.methods import Method
from hedgeroute_shared.places import Family
from hedgeroute_shared.validation import dotted, validate

RESULT_FORMAT = 1

Status = Literal["queued", "running", "done", "partial", "failed", "cancelled"]


class Reported(Documented):
    """A part of a result. Keys that a later version adds within the same format are kept."""

    model_config = ConfigDict(extra="allow")


def if_given() -> Any:
    """Declare a key that is left out when null, so that older results are written unchanged."""
    return Field(default=None, exclude_if=lambda value: value is None)


class ReportedFix(Reported):
    """A setting that settles a finding."""

    key: str
    value: str | None
    """What would follow the flag: empty for a switch, and null where you must supply it."""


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
    """With travel times: when the vehicle is back from its last refill."""
    depot: str | None = if_given()
    """For a vehicle with refills_at: where it goes."""


class Violation(Reported):
    """A limit that a plan breaks at mean demand and mean times."""

    kind: str
    """load, late, break, shift, ban, skill, pin, trips, stops, distance, road, fleet or balance.
    Over a period, also days or driver."""
    route: str
    """The route's name, or else its number from 1. For a limit on a whole day: the last route."""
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
    """The load's standard deviation, including the swing that customers share on a day."""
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
    """The load in each measure, if the instance names its measures."""
    service_starts: list[float] | None = if_given()
    """With travel times: when each service is planned to start, after any wait or break."""
    breaks: list[PlannedBreak] | None = if_given()
    stop_late: list[float] | None = if_given()
    """For each stop, the share of its visits on which service starts after its planned window."""
    arrival_intervals: list[tuple[float, float]] | None = if_given()
    """Each arrival falls in here on 90% of days."""
    name: str | None = if_given()
    """What the user calls it, if routes were given."""
    short_of: str | None = if_given()
    """The named measure that most often makes it run short, if it ever does."""
    done: int | None = if_given()
    """In a replanned day: how many of its first stops are behind it."""
    goes_on: float | None = if_given()
    """In a replanned day: when it leaves the last stop served, if it was held up there."""
    is_guessed: bool | None = if_given()
    """In a replanned day: a stop that was due on it has not been reported."""
    refills: list[Refill] | None = if_given()
    driver: str | None = if_given()
    ends_at: str | None = if_given()
    """On the last trip of a day that ends at another depot: that depot's id."""
    load_out: float | None = if_given()
    """What to load at its start. Absent in results of earlier versions, which leave full."""
    mean_pickup: float | None = if_given()
    """The mean amount picked up. Without deliveries, the load's keys describe pickups too."""
    no_room: float | None = if_given()
    """With pickups: the share of days on which the first failure is one of room."""
    stop_fill_rates: list[float] | None = if_given()
    """With a shortage cost: for each stop, the share of its demand that is served."""
    mean_lost: float | None = if_given()
    """With a shortage cost: what is wanted and not got, on average."""
    mean_leftover: float | None = if_given()
    """With a shortage cost: what comes back unsold, on average."""

    starts_at: str | None = if_given()
    """On the first trip of a driver who starts from home: that place. The way counts in its own."""
    leaves_home: float | None = if_given()
    """With travel times: when that driver sets off for the depot."""

    stop_chances: list[float] | None = if_given()
    """With skip_absent: for each stop, the share of days on which it is not passed by."""

    stop_costs: list[float] | None = if_given()
    """With cost_to_serve: each stop's share of the plan's expected cost, as its Shapley value."""
    stop_risk_costs: list[float] | None = if_given()
    """The part of each of those that is for detours, lost sales and leftovers."""
    stop_reasons: list[Literal["must go", "on the way"]] | None = if_given()
    """Where visits are chosen: whether each stop is due, or could have waited."""

    def load_out_in(self, measure: Measure) -> float | None:
        return self.loads[measure].load_out if measure and self.loads else self.load_out


class Move(Reported):
    """A customer whose route or vehicle is not the one that was given."""

    id: str
    from_route: str | None
    """The route that it leaves, or null for a new customer."""
    to_route: str | None
    """The route that it joins, or null for a customer that is gone or left out."""
    from_vehicle: str | None = if_given()
    """In a fleet of several rows: the driver's name, or else the vehicle's."""
    to_vehicle: str | None = if_given()


class Workday(Reported):
    """One vehicle's work, in what the instance balances by: minutes, distance, stops or load."""

    vehicle: str
    driver: str | None = if_given()
    routes: list[str]
    """The routes' names, or else their numbers from 1."""
    work: float
    """The work at mean demand and mean times."""
    interval: tuple[float, float]
    """The work falls in here on 90% of days."""


class Unserved(Reported):
    """A customer that is on no route."""

    id: str
    reason: str
    skip_cost: float | None = if_given()
    """What leaving it out adds to the plan's cost. Absent for a customer that had to be served."""
    lost_sales: float | None = if_given()
    """With a shortage cost, and no skip cost: what its sales add to the expected cost."""
    off_map: bool | None = if_given()
    """True if no road is near it."""
    due: datetime.date | None = if_given()
    """For a tank or a bin that should go today and cannot: the day that its outlook counts on."""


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


class Waiting(Reported):
    """A tank or a bin that is not visited on the day."""

    id: str
    level: float
    """Its expected level on the morning of the day."""
    due: datetime.date
    """The day on which it is to be visited, as things stand."""
    run_out: float
    """The chance that it is dry, or full, before that visit."""

    def urgency(self) -> tuple[datetime.date, float]:
        return self.due, -self.run_out


class Outlook(Reported):
    """What a plan leads to: the visits of the days that it looks ahead, and each tank's next."""

    days: int
    """How far it looks ahead."""
    daily_cost: float
    """The cost of those visits and of running out, for each calendar day that they last."""
    too_late: float
    """The share of them that find a tank dry or a bin full, among those that could come sooner."""
    dry_days: float
    """How many days end with a tank dry or a bin full before those visits, over all tanks."""


class Candidate(Reported):
    """One plan and its expected cost. Unless its status is ok, it has no measures."""

    omega: float | None
    """The level of caution. Null for the baseline and given routes. Refining keeps it."""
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
    """The expected cost's 95% interval, for the error of the simulation alone."""
    cost_quantiles: list[float] = Field(default_factory=list)
    """A day's cost in 200 equally likely steps, cheapest first: each 0.5% slice's mean."""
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
    """The customers who move, and those who are new or gone."""
    violations: list[Violation] | None = if_given()
    """Broken limits. Only given routes break any but the balance. Absent in older results."""
    workdays: list[Workday] | None = if_given()
    """With a balance or named drivers: the work of each vehicle that is out and not broken down."""
    spread: float | None = if_given()
    """The furthest that any vehicle's work lies from the mean, as a share of the mean."""
    unbalanced: "Candidate | None" = if_given()
    """With a balance: the measures of the plan that was balanced to give this one, if any."""
    load_out: float | dict[str, float] | None = if_given()
    """What all its routes load together: how much to make or pick."""
    fill_rate: float | None = if_given()
    """With a shortage cost: the share of demand that is served, without optional stops left out."""
    one_more_vehicle: OneMoreVehicle | None = if_given()
    """What another vehicle would give, if the plan leaves customers out for want of one."""
    worth_asking: list[WorthAsking] | None = if_given()
    """With firm orders, a shortage cost or pickups: up to five customers to ask, best first."""

    absence_saving: float | None = if_given()
    """With skip_absent: the mean cost of the driving that is spared. Detour cost is net of it."""
    waiting: list[Waiting] | None = if_given()
    """Where visits are chosen: the tanks or bins that it leaves for later, the soonest first."""
    outlook: Outlook | None = if_given()
    """Where visits are chosen from nothing: its costs and risks beyond its own routes."""

    @property
    def comparable_cost(self) -> float:
        """The cost to pick a plan by. One that puts visits off is not cheaper for that."""
        return self.outlook.daily_cost if self.outlook else self.expected_cost or 0.0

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
    def missed_for_good(self) -> list[Unserved]:
        """Those of them by which plans are ranked. A careless plan finds fewer tanks due."""
        return [customer for customer in self.missed if not customer.due]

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
        """List each route's place numbers: its depot, its stops, and any depot that it ends at."""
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
    """The demand at 5%, 25%, 50%, 75% and 95%."""
    correlation: float | None = if_given()
    """In a named measure: how closely it moves with the first, on the scale of logarithms."""


class TankLevel(Reported):
    """How much is in a tank or a bin on the morning of the day."""

    mean: float
    interval: tuple[float, float]
    """The level lies in here with a chance of 90%."""
    run_out: float
    """The chance that it is already dry, or full."""
    daily_use: float
    """What it is expected to use, or to take in, on an average day of the coming week."""
    last_seen: datetime.date | None
    """The day of its latest fill or reading."""


class FittedDemand(Distribution):
    """The distribution that one customer was planned with, in the first measure."""

    id: str
    measures: dict[str, Distribution] | None = if_given()
    """The distribution in each measure, if the instance names its measures."""
    overfills: float | None = if_given()
    """The share of days on which this order alone exceeds the largest vehicle, from 0.1% on."""
    pickup: "FittedDemand | None" = if_given()
    """The pickups, if there are deliveries too. Pickups alone are given as the demand."""
    level: TankLevel | None = if_given()

    def in_measure(self, measure: Measure) -> Distribution:
        return self.measures[measure] if measure and self.measures else self


class RoadMap(Reported):
    """As much of the roads as the plans drive on. Lines are encoded polylines of precision 5."""

    legs: list[tuple[int, int, float, float]]
    """From, to, km and minutes of each leg of a plan or detour. Places count as in a matrix."""
    shortcuts: list[tuple[int, int, float, float]] | None = if_given()
    """With skip_absent: the same for the legs that pass stops by. They are not drawn."""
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
    """The plan that the rule picked. Null only when no task gave a plan."""
    baseline: Candidate
    """The plan on mean demands, blind to risk. With routes to start from, it is those routes."""
    candidates: list[Candidate]
    """One plan for each ω."""
    refined: list[Candidate] | None = if_given()
    """Plans that start from the best candidates, and are aimed at the rule."""
    problem: Instance
    """The places, history, fleet and roads, as they were planned."""
    demand: list[FittedDemand]
    roads: RoadMap | None = if_given()
    """The roads that the plans drive on, if the instance was planned on roads."""
    edit_of: str | None = if_given()
    """If the chosen plan is an edit of another job's: that job. Its plan is then the baseline."""
    unbalanced: Candidate | None = if_given()
    """With a balance: the measures of the plan that the rule would pick without it."""
    balance_cost: float | None = if_given()
    """What the chosen plan's expected cost exceeds the unbalanced plan's by, or 0."""
    critical_seconds: float | None = if_given()
    """The longest chain of its tasks that had to run one after another."""
    findings: list[ReportedFinding] | None = if_given()
    """The warnings as data, in the same order."""
    waiting: list[Waiting] | None = if_given()
    """Where visits are chosen: those who can wait, by the chosen plan."""

    @property
    def worth_asking(self) -> list[WorthAsking]:
        """The customers worth asking, as found for the chosen plan or else the last with a list."""
        plans = filter(None, (self.chosen, *reversed(self.rivals)))
        return next((plan.worth_asking for plan in plans if plan.worth_asking is not None), [])

    @property
    def rivals(self) -> list[Candidate]:
        """The plans that compete with the baseline."""
        return [*self.candidates, *(self.refined or ())]


class Visit(Reported):
    """One day on which a customer of a period is visited."""

    date: datetime.date
    vehicle: str
    """Its driver's name, or else its type's, with its number if there are several."""


class Change(Reported):
    """A customer whose days or drivers are not those of the rounds that were given."""

    id: str
    before: list[Visit]
    """Empty for a new customer."""
    after: list[Visit]


class Placing(Reported):
    """One way to serve a new customer, with everyone else left where they are."""

    id: str
    visits: list[Visit]
    cost: float
    """What it adds to the period's expected cost."""


class OtherFleet(Reported):
    """What the period would come to with one vehicle fewer, or one more."""

    vehicle: str | None
    """The driver or the type whose like it is, if that is known."""
    vehicles: int
    """How many the plan then uses."""
    plan: Candidate


class PeriodResult(Reported):
    """Several days that were planned together. Its plans have the days' totals, and no routes."""

    name: str
    instances: list[str]
    """The names of its days that have stops, in order. They are among the result's instances."""
    rule_met: bool = False
    findings: list[ReportedFinding] = Field(default_factory=list)
    """The warnings that are about no single day."""
    failures: list[str] | None = if_given()
    """The reasons for which any of its tasks failed."""
    chosen: Candidate | None = None
    vehicles: int = 0
    """How many the chosen plan needs."""
    baseline: Candidate | None
    """The period on mean demands; or with rounds to start from, those."""
    candidates: list[Candidate] = Field(default_factory=list)
    """One plan for each ω, before any is refined. Each has its own choice of days.
    Rounds that were only evaluated have none."""
    changes: list[Change] | None = if_given()
    placings: list[Placing] | None = if_given()
    """With rounds to start from: the best days and drivers of each new customer, best first."""
    one_fewer: OtherFleet | None = if_given()
    one_more: OtherFleet | None = if_given()
    any_driver: Candidate | None = if_given()
    """With same_driver: the plan without it."""
    unbalanced: Candidate | None = if_given()
    """With a balance: the plan without it."""
    critical_seconds: float | None = if_given()
    problem: Instance


class Result(Reported):
    """The outcome of a request. It stands alone: no input file is needed to use it."""

    format: Literal[1] = 1
    job: str
    status: Status
    method: Method
    rule: str
    seed: int
    instances: list[InstanceResult]
    periods: list[PeriodResult] | None = if_given()
    """One for each instance of the request that has a period."""

    @model_validator(mode="after")
    def _drop_partial_periods(self) -> Self:
        """A day that has been cut out of a result stands alone."""
        names = {each.name for each in self.instances}
        self.periods = [each for each in self.periods or () if names >= {*each.instances}] or None
        return self

    def days_of(self, period: PeriodResult) -> list[InstanceResult]:
        return [each for each in self.instances if each.name in period.instances]

    @property
    def has_stop_costs(self) -> bool:
        plans = (each.chosen for each in self.instances if each.chosen)
        return any(route.stop_costs for plan in plans for route in plan.routes)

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
