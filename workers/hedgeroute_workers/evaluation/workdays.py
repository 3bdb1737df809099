from collections.abc import Iterator

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, Violation, Workday
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.drive.simulation import Driven
from hedgeroute_workers.drive.timetable import Timetable
from hedgeroute_workers.drive.work import WORKS, beyond_band, commutes, work_in
from hedgeroute_workers.network.model import Network


def sampled_work(instance: Instance, trip: Driven) -> Floats | float:
    match instance.work_measure:
        case "minutes":
            return trip.minutes
        case "distance":
            return trip.distance
        case "load":
            return trip.journey.delivered[0]  # type: ignore[no-any-return]
    return trip.visited


def workday(
    instance: Instance, network: Network, day: Timetable, sampled: Floats | float, routes: list[str]
) -> Workday:
    vehicle = instance.vehicles[day.vehicle.copy_of]
    by = WORKS.index(instance.work_measure)
    before = float(commutes(day.vehicle, by))
    low, high = np.quantile(sampled, [0.05, 0.95]).tolist()
    return Workday(
        vehicle=vehicle.name,
        driver=vehicle.driver,
        routes=routes,
        work=before + work_in(day.visits, network.orders, by),
        interval=(float(f"{low:.12g}"), float(f"{high:.12g}")),
    )


def spread_of(plan: Candidate) -> float:
    mean = plan.mean_work
    return max((abs(day.work / mean - 1) for day in plan.workdays or () if mean), default=0.0)


def uneven_days(instance: Instance, plan: Candidate) -> Iterator[Violation]:
    mean, band = plan.mean_work, instance.balance
    for day in plan.workdays or ():
        if band is not None and (excess := beyond_band(day.work, mean, band)):
            who = day.driver or f"The vehicle of route {day.routes[0]}"
            off = f"{abs(day.work / mean - 1):.1%} {'over' if day.work > mean else 'under'}"
            text = (
                f"{who} is {off} the mean in {instance.work_measure}, and may be {band * 100:g}%."
            )
            yield Violation(kind="balance", route=day.routes[-1], amount=excess, text=text)
