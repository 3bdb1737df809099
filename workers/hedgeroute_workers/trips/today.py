"""Estimates how much slower than usual one day was, or has been so far."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.taps import trips_between
from hedgeroute_shared.trips import Trip
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.network.traffic import after_each
from hedgeroute_workers.trips.evidence import NOWHERE, evidence_of, is_plausible

# These cvs apply where the instance states none.
_TRAVEL_CV, _SERVICE_CV, _TRAFFIC_CV = 0.3, 0.3, 0.2
_LEAST_LEGS, _LEAST_CHANGE = 3, 0.02
_MOST_SDS = 3  # the most that one leg counts for, as one long stop says nothing of traffic


class Slowness(NamedTuple):
    paces: dict[int, tuple[float, float]]  # by place: on the leg to it, and on its service
    factor: float = 1.0  # on driving times
    legs: int = 0  # that it rests on
    sd_left: float = 1.0  # the share of the traffic's sd


def slowness_of(instance: Instance, network: Network, trips: Sequence[Trip]) -> Slowness:
    """Return the best linear estimate, from each trip's real and predicted minutes."""
    rows = evidence_of(instance, network.roads, trips)
    rows = rows[is_plausible(rows) & (rows["wait"] <= rows["usual"] / 2)]
    ends = after_each(
        network.timing.traffic, rows["origin"], rows["place"], rows["departure"], rows["usual"]
    )
    drive, service = ends - rows["departure"], rows["has_stop"] * rows["service"]
    ratios = rows["minutes"] / np.maximum(drive + service, 1)
    paces = {
        place: (ratio, ratio if has_stop else 1.0)
        for (place, has_stop), ratio in zip(
            rows[["place", "has_stop"]].tolist(), ratios.tolist(), strict=True
        )
        if place != NOWHERE
    }
    travel_cv, service_cv, traffic_cv = (
        usual if given is None else given
        for given, usual in zip(
            instance.time_cvs, (_TRAVEL_CV, _SERVICE_CV, _TRAFFIC_CV), strict=True
        )
    )
    if np.count_nonzero(drive) < _LEAST_LEGS or not traffic_cv:
        return Slowness(paces)
    sds = np.sqrt((travel_cv * drive) ** 2 + (service_cv * service) ** 2 + 1)
    errors = rows["minutes"] - drive - service
    typical = drive * np.median(errors[drive > 0] / drive[drive > 0])
    errors = np.clip(errors, typical - _MOST_SDS * sds, typical + _MOST_SDS * sds)
    precision = traffic_cv**-2 + ((drive / sds) ** 2).sum()
    change = round(max(float((drive * errors / sds**2).sum() / precision), -0.7), 2)
    factor = 1 + change if abs(change) > _LEAST_CHANGE else 1.0
    return Slowness(paces, factor, len(rows), float(precision**-0.5 / traffic_cv))


def trips_so_far(instance: Instance) -> list[Trip]:
    left = {each.id: each.left for each in instance.progress if each.left}
    if not (instance.current and instance.has_clock and left):
        return []
    return list(trips_between(instance, instance.current.routes, instance.progress, left))
