"""A vehicle's day as one run of visits: each trip's loading and stops, and then its end."""

import numpy as np

from hedgeroute_shared.task import Tour
from hedgeroute_workers.compiled import Floats, Record, Records, inlined, kernel, records
from hedgeroute_workers.drive.shortage import hand_over
from hedgeroute_workers.network.legs import distance, minutes
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.network.timing import END, LOADING, STOP, VISIT


@inlined
def lay_out(network: Network, vehicle: Record, visits: Records, may_run_short: bool) -> None:
    """From each visit's place and kind, fill in its leg, its service and its refills."""
    used, loading, before = network.timing.used, visits[0], vehicle.depot
    for visit in visits:
        place = network.places[visit.place]
        visit.distance = distance(network.roads, before, visit.place)
        visit.drive = minutes(network.roads, before, visit.place, visit.distance)
        visit.service, visit.not_before, visit.refills = place.service, 0.0, 0.0
        visit.refill_distance = network.detours[vehicle.depot, visit.place]
        visit.refill_minutes = network.detour_minutes[vehicle.depot, visit.place]
        if visit.kind == STOP:
            loading.not_before = max(loading.not_before, place.release - loading.service)
            if may_run_short:
                capacity = network.capacities[vehicle.copy_of]
                visit.refills = hand_over(used, network.orders[visit.place], capacity)[0]
        elif visit.kind == LOADING:
            loading = visit
            for measure in range(len(used)):
                used[measure] = 0.0
        else:
            visit.service = 0.0
            if not vehicle.returns:
                visit.distance = visit.drive = 0.0
        before = visit.place


@kernel
def _lay_out(network: Network, vehicle: int, visits: Records) -> None:
    lay_out(network, network.fleet[vehicle], visits, True)


def visits_of(network: Network, tour: Tour) -> Records:
    depot, end = network.fleet[tour.vehicle].depot, network.fleet[tour.vehicle].end_depot
    path = np.array([*(place for trip in tour.trips for place in (depot, *trip)), end])
    visits = records(len(path), VISIT)
    visits["place"], visits["kind"] = path, np.where(path == depot, LOADING, STOP)
    visits["kind"][-1] = END
    _lay_out(network.for_kernels, tour.vehicle, visits)
    return visits


def handed_over(network: Network, tour: Tour) -> Floats:
    """What has gone at the last stop since the vehicle was last full, by measure."""
    visits_of(network, tour)
    return np.minimum(network.timing.used, 1) * network.capacities[tour.vehicle]  # type: ignore[no-any-return]
