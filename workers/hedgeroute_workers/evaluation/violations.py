"""A plan's violations, under the names of its routes and customers."""

from collections.abc import Iterator

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Violation
from hedgeroute_shared.task import Tour
from hedgeroute_workers.drive.timetable import Timetable
from hedgeroute_workers.drive.violations import beyond_the_fleet, breaches
from hedgeroute_workers.network.model import Network


def list_violations(
    instance: Instance, network: Network, tours: list[Tour], days: list[Timetable], names: list[str]
) -> Iterator[Violation]:
    """List the limits that the tours break. `names` has a name for each of their trips in turn."""
    ids, first, surplus = instance.place_ids, 0, beyond_the_fleet(instance, network, tours)
    served = {stop for tour in tours for stop in tour.stops}
    for number, (tour, day) in enumerate(zip(tours, days, strict=True)):
        if number in surplus:
            lacking, text = surplus[number]
            yield Violation(kind="fleet", route=names[first], amount=lacking, text=text)
        for kind, amount, fault, visit, at_stop in breaches(instance, network, tour, day, served):
            if visit is None:
                trip, who, start = len(tour.trips) - 1, "The vehicle", tour.stops[0]
            else:
                trip = int((day.depot_visits[1:-1] <= visit).sum())
                who, start = "The route", tour.trips[trip][0]
            yield Violation(
                kind=kind,
                route=names[first + trip],
                customer=ids[day.visits[visit].place] if at_stop else None,
                amount=amount,
                text=f"{who} that starts at {ids[start]} {fault}.",
                brief=f"{who} {fault}.",
            )
        first += len(tour.trips)
