"""Why a customer is on no route."""

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import Customer
from hedgeroute_shared.result import Unserved
from hedgeroute_shared.road_table import NO_ROAD
from hedgeroute_shared.task import Tour
from hedgeroute_shared.times import format_time
from hedgeroute_shared.tolerances import DISTANCE_TOLERANCE, TIME_TOLERANCE
from hedgeroute_workers.drive.timetable import timetable
from hedgeroute_workers.network.model import LONGEST_DAY, Network


def list_unserved(instance: Instance, network: Network, tours: list[Tour]) -> list[Unserved]:
    served = {place for tour in tours for place in tour.stops}
    return [
        Unserved(
            id=customer.id,
            reason=_barred(instance, customer)
            or _cut_off(instance, network, place, customer)
            or _out_of_reach(network, place)
            or _left_over(network, place, customer),
            skip_cost=customer.skip_cost,
        )
        for place, customer in enumerate(instance.customers, start=network.depots)
        if place not in served
    ]


def _barred(instance: Instance, customer: Customer) -> str | None:
    vehicles = [vehicle for vehicle in instance.vehicles if vehicle.count != 0]
    if not vehicles or any(vehicle.may_serve(customer) for vehicle in vehicles):
        return None
    skills = " and ".join(customer.skills)
    if all(vehicle.lacks(customer) for vehicle in vehicles):
        return f"no vehicle may serve it: none has {skills}"
    return f"no vehicle may serve it: it bans every one{f' that has {skills}' if skills else ''}"


def _cut_off(instance: Instance, network: Network, place: int, customer: Customer) -> str | None:
    if instance.road_table and customer.id in instance.road_table.off_map:
        return "off the map: no road is near it"
    if (network.detours[:, place] >= NO_ROAD).all():
        return "no road reaches it, or none leads back"
    exists = network.fleet["count"] > 0
    if exists.any() and not (network.allowed[place] & exists).any():
        return "no road reaches it from the depot of a vehicle that may serve it"
    return None


def _out_of_reach(network: Network, place: int) -> str | None:
    """Try the customer next, on each vehicle type that exists and may serve it."""
    usable = network.allowed[place] & (network.fleet["count"] > 0)
    days = {
        kind: timetable(network, _straight_to(network, int(kind), place))
        for kind in usable.nonzero()[0]
    }
    if not days:
        return None
    if all(day.trips[-1].distance >= NO_ROAD for day in days.values()):
        return "no road joins it to the depot directly, and no route has been found past others"
    closes = network.places[place].closes
    earliest = min(day.trips[-1].stops[-1].arrival for day in days.values())
    if earliest > closes + TIME_TOLERANCE:
        times = f"closes at {format_time(closes)}, reached at {format_time(earliest)}"
        return f"closed before anyone can arrive: {times}"

    in_time = {
        kind: sum(trip.distance for trip in day.trips)
        for kind, day in days.items()
        if day.trips[-1].stops[-1].start <= closes + TIME_TOLERANCE
        and day.trips[-1].end.arrival <= day.deadline + TIME_TOLERANCE
        and day.start <= network.places[network.fleet[kind].depot].closes + TIME_TOLERANCE
    }
    if not in_time:
        return "no vehicle can serve it and be back within its shift and working time"
    reach = network.fleet["max_distance"] * (1 + DISTANCE_TOLERANCE)
    if all(distance > reach[kind] for kind, distance in in_time.items()):
        return "too far: no vehicle can serve it within its max_distance"
    return None


def _straight_to(network: Network, kind: int, place: int) -> Tour:
    *earlier, last = network.pasts[kind].trips if kind in network.pasts else ((),)
    return Tour(kind, (*earlier, (*last, place)), late_price=0.0)


def _left_over(network: Network, place: int, customer: Customer) -> str:
    if customer.skip_cost is not None:
        return "optional, and not worth its place on a route"
    fleet, customers = network.fleet, len(network.places) - network.depots
    who = "vehicles" if network.allowed[place].all() else "vehicles that may serve it"
    if (fleet["max_stops"] < customers).any() or (fleet["max_distance"] < LONGEST_DAY).any():
        return f"too few {who}: none has the room, the time, the stops or the distance left"
    return f"too few {who}: none has the room or the time left"
