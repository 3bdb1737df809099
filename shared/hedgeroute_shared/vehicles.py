"""The kinds of vehicle that a fleet is made of."""

from hedgeroute_shared import limits
from hedgeroute_shared.declarations import declare
from hedgeroute_shared.fields import Amount, Checked, Count, Flag, Label, Positive, Time, Whole
from hedgeroute_shared.measures import Capacity
from hedgeroute_shared.places import Customer


class Break(Checked):
    """A driver's rest. It is owed if the working day covers the whole range of its start."""

    minutes: Positive
    earliest: Time
    latest: Time


class VehicleType(Checked):
    """A kind of vehicle."""

    name: Label = "vehicle"
    capacity: Capacity
    """In the unit of the demand; or by measure, as in {"kg": 1216, "m3": 4}."""
    count: Whole | None = declare("number", "number of vehicles, number available, qty, quantity")
    """How many there are; unlimited when absent."""
    fixed_cost: Amount = declare("number", "cost per day", default=0)
    """Paid once for each one that is used."""
    cost_per_distance: Amount = declare(
        "number",
        "cost per km, cost per mile, cost km, cost mile, cost per metre, cost per meter, "
        "cost per m, cost per kilometre, cost per kilometer",
        default=1,
    )
    shift_start: Time | None = declare("time", "start, start time")
    shift_end: Time | None = declare("time", "end, end time")
    max_minutes: Positive | None = declare(
        "minutes",
        "max working minutes, max duration, max hours, max working hours, max working time",
    )
    """The longest working time, from the first loading to the end of the day."""
    skills: list[Label] = declare("list", feature="fleet", default=[])
    """What it has, such as "tail-lift". Case does not count."""
    max_trips: Count = declare(
        "number", "maximum trips, trips per day, trips", feature="limit", default=1
    )
    """The routes that one vehicle may drive in a day, reloading between them."""
    depot: Label | None = declare(
        "own", "depot id, depot code, home depot, start depot", feature="fleet"
    )
    """The id of the depot where it starts, refills and ends; the first when absent."""
    returns: Flag = declare(
        "flag", "returns to depot, return to depot, round trip", feature="fleet", default=True
    )
    """False if its day ends at its last customer."""
    max_stops: Count | None = declare(
        "number", "maximum stops, max customers, max deliveries", feature="limit"
    )
    """For its whole day."""
    max_distance: Positive | None = declare(
        "length", "maximum distance, max km, max miles, max range", feature="limit"
    )
    """For its whole day, with the refills that mean demand needs."""
    breaks: list[Break] = declare(
        "own", "break, lunch break", feature="schedule", default=[], max_length=limits.BREAKS
    )
    cost_per_hour: Amount = declare(
        "number",
        "cost per h, cost h, cost hour, hourly cost, hourly rate",
        feature="schedule",
        default=0,
    )
    """For the working day, from the first loading to its end, with waits, breaks and detours."""

    def lacks(self, customer: Customer) -> list[str]:
        """The skills that the customer needs, and this type does not have."""
        has = {skill.casefold() for skill in self.skills}
        return [skill for skill in customer.skills if skill.casefold() not in has]

    def may_serve(self, customer: Customer) -> bool:
        return self.name not in customer.banned_vehicles and not self.lacks(customer)
