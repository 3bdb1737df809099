from typing import Any

import numpy as np

from hedgeroute_shared.clock import DAY
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.trips import Learnt
from hedgeroute_workers.compiled import Records
from hedgeroute_workers.network.legs import DEPOT, minutes_along
from hedgeroute_workers.trips.evidence import roads_of
from hedgeroute_workers.trips.fit import Model

_NIGHT = 3 * 60  # minutes without trips, that part two working days
_FIRST_MINUTES = 30  # of a day, in which the vehicles' first trips begin
_LEAST_WORK = 60  # minutes, from the start to any closing


def usual_start(instance: Instance, model: Model, rows: Records) -> float:
    """Return the usual start. Days are split at the longest time without trips, not at midnight."""
    times = np.sort(rows["departure"] % DAY)
    gaps = np.diff(times, append=times[0] + DAY)
    dawn = (times + gaps / 2)[gaps.argmax()] % DAY if gaps.max() > _NIGHT else 0
    rows = rows.copy()
    rows["day"], rows["departure"] = np.divmod(rows["day"] * DAY + rows["departure"] - dawn, DAY)
    rows["departure"] += dawn
    day = np.unique(rows["day"], return_inverse=True)[1]
    earliest = np.array([rows["departure"][day == each].min() for each in range(day.max() + 1)])
    firsts = rows[rows["departure"] <= earliest[day] + _FIRST_MINUTES]
    reached = set(rows[["day", "place"]][rows["has_stop"]].tolist())
    firsts = firsts[[each not in reached for each in firsts[["day", "origin"]].tolist()]]
    # A log's first time is the end of the first stop, so the way there is taken off.
    firsts["place"], firsts["wait"] = firsts["origin"], 0
    if firsts["has_stop"].any():
        from_depot = minutes_along(roads_of(instance), DEPOT, firsts["origin"])
        firsts["usual"] = np.where(from_depot > 0, from_depot, firsts["usual"])
    began = firsts["departure"] - firsts["has_stop"] * model.predict(firsts).mean
    # This rounds to quarters of an hour, or it would creep from day to day as drivers follow it.
    return max(15.0 * round(np.median([*began] or earliest) / 15), 0.0) % DAY


def opening(instance: Instance, start: float, learnt: Learnt) -> dict[str, Any]:
    """Open the depots at the usual start, if that leaves time before everything closes."""
    ends = [each.closes for each in instance.places]
    ends += [each.shift_end for each in instance.vehicles]
    if any(end is not None and end < start + _LEAST_WORK for end in ends):
        return {}
    learnt.start, hours = start, {"opens": start}
    if instance.depots:
        return {"depots": [each.model_copy(update=hours) for each in instance.depots]}
    return {"depot": instance.depot.model_copy(update=hours)}
