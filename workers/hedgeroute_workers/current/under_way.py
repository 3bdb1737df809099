"""The network as it stands now: each vehicle that is under way becomes a type of its own."""

import numpy as np

from hedgeroute_shared.current import Current
from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Record
from hedgeroute_workers.current.past import Progress, trace
from hedgeroute_workers.current.routes import GivenDay, given_days
from hedgeroute_workers.demand.progress import deliveries
from hedgeroute_workers.network.model import Network, build_network
from hedgeroute_workers.network.visits import Past


def network_now(instance: Instance) -> Network:
    network = build_network(instance)
    if not instance.current:
        return network
    days, progress = given_days(instance, instance.current), _progress(instance, instance.current)
    begun = [day for day in days if day.done]
    traces = [trace(network, day, progress) for day in begun]

    kinds = [*range(len(network.fleet)), *(day.tour.vehicle for day in begun)]
    fleet, breaks = network.fleet[kinds], network.timing.breaks[kinds]
    windows, pasts = network.timing.windows.copy(), {}
    for own, (day, (past, rested)) in enumerate(zip(begun, traces, strict=True), network.types):
        pasts[own] = past
        _go_on_from(fleet[own], breaks[own], past, rested)
        fleet[own].count = not day.broken
        windows[past.last_stop] = np.inf
        windows[past.last_stop, 0] = 0, past.goes_on

    latest = max((past.visits[-1].start for past in pasts.values()), default=0.0)
    for kind, vehicle in enumerate(instance.vehicles):
        its_days = [day for day in days if day.tour.vehicle == kind]
        if vehicle.count is not None:
            away = sum(bool(day.done or day.broken) for day in its_days)
            fleet[kind].count = max(min(vehicle.count - away, fleet[kind].count), 0)
        now = _first_start(network, its_days, latest) if progress.now is None else progress.now
        fleet[kind].starts = max(fleet[kind].starts, now)
    return network._replace(
        fleet=fleet,
        capacities=network.capacities[kinds],
        allowed=network.allowed[:, kinds],
        timing=network.timing._replace(windows=windows, breaks=breaks),
        pasts=pasts,
    )


def _progress(instance: Instance, current: Current) -> Progress:
    places = instance.place_numbers()
    left = {places[each.id]: each.left or 0 for each in current.progress or ()}
    return Progress(deliveries(instance), left, current.now)


def _go_on_from(kind: Record, breaks: Record, past: Past, rested: int) -> None:
    loading = past.visits[-1 - len(past.trips[-1])]
    kind.starts, kind.left_depot = past.visits[0].start, loading.start + loading.service
    kind.ends, kind.max_minutes = min(kind.ends, kind.starts + kind.max_minutes), np.inf
    ahead = breaks[rested : kind.breaks]
    ahead = ahead[ahead["latest"] >= past.goes_on]
    ahead["earliest"] = np.maximum(ahead["earliest"], past.goes_on)
    kind.breaks, breaks[: len(ahead)] = len(ahead), ahead


def _first_start(network: Network, days: list[GivenDay], latest_service: float) -> float:
    """Without the time of day, a route that has served nobody may have left as planned."""
    starts = [
        day.departure - network.places[network.fleet[day.tour.vehicle].depot].service
        for day in days
        if day.departure is not None and day.tour.trips and not day.done
    ]
    return float(min([latest_service, *starts]))
