"""Why a customer is on no route."""

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Unserved
from hedgeroute_shared.task import Tour
from hedgeroute_shared.times import format_time
from hedgeroute_shared.tolerances import TIME_TOLERANCE
from hedgeroute_workers.evaluation.timetable import timetable
from hedgeroute_workers.network import Network


def list_unserved(instance: Instance, network: Network, tours: list[Tour]) -> list[Unserved]:
    served = {place for tour in tours for place in tour.stops}
    return [
        Unserved(id=customer.id, reason=_reason(network, place))
        for place, customer in enumerate(instance.customers, start=1)
        if place not in served
    ]


def _reason(network: Network, place: int) -> str:
    """Try the customer alone on each vehicle type that exists."""
    vehicles = [index for index, count in enumerate(network.fleet["count"]) if count]
    trips = [timetable(network, Tour(vehicle, (place,))) for vehicle in vehicles]
    closes = network.places[place].closes
    in_time = [trip for trip in trips if trip.arrivals[0] <= closes + TIME_TOLERANCE]
    if trips and not in_time:
        earliest = format_time(min(trip.arrivals[0] for trip in trips))
        times = f"closes at {format_time(closes)}, reached at {earliest}"
        return f"closed before anyone can arrive: {times}"
    if trips and all(trip.finish > trip.deadline + TIME_TOLERANCE for trip in in_time):
        return "no vehicle can serve it and be back within its shift and working time"
    return "too few vehicles: none has the room or the time left"
