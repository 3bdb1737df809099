"""Positions that are valid, but unlikely to be meant."""

import numpy as np

from hedgeroute.wording import listed
from hedgeroute_shared.instance import Instance

# Further from the others than any delivery route goes: some 1,100 km.
_STRAY_DEGREES = 10


def position_warnings(instance: Instance) -> list[str]:
    """A swapped latitude and longitude, or the 0,0 of a failed look-up, lands far from the rest."""
    if instance.distances or instance.places[0].lat is None:
        return []
    points = np.array([place.position for place in instance.places])
    offsets = np.abs((points - np.quantile(points, 0.5, axis=0, method="lower") + 180) % 360 - 180)
    labels = np.array(
        instance.place_ids if instance.depots else ["the depot", *instance.place_ids[1:]]
    )
    strays = labels[offsets.max(axis=1) > _STRAY_DEGREES].tolist()
    advice = "Check for a missing position, or a swapped latitude and longitude."
    return [f"Very far from the other places: {listed(strays, most=5)}. {advice}"] if strays else []
