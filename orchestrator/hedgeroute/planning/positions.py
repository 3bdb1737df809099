"""Positions that are valid, but unlikely to be meant."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hedgeroute_shared.findings import Finding, Fix, note
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.wording import listed

Points = NDArray[np.float64]  # rows of longitude and latitude

_EARTH_KM = 6371
# How far a place must be from the others, in km and in multiples of their own spread: to be astray,
# and to be suspect if a swap or a failed look-up would explain it.
_ASTRAY, _ASTRAY_SPREADS = 200, 12
_SUSPECT, _SUSPECT_SPREADS = 20, 5


def position_warnings(instance: Instance) -> Iterator[Finding]:
    if instance.distances:
        return
    points = np.array([place.point for place in instance.places])
    if not instance.is_mapped:
        yield from _rounding_warnings(instance, points)
        return
    ids = instance.place_ids
    labels = np.array(ids if instance.depots else ["the depot", *ids[1:]])

    zero = (np.abs(points) < 1e-5).all(axis=1)
    if zero.any() and (zero.all() or _is_apart(np.zeros(2), points[~zero])):
        yield note(
            "position-zero",
            f"At 0, 0, where a failed address look-up puts a place: {_names(labels[zero])}. "
            "Correct the positions.",
        )
        points, labels = points[~zero], labels[~zero]
    if len(points) < 2:
        return

    if (swapped := _swapped(points)).any():
        km = _km(points[swapped][:, None], points[~swapped][:200]).min()
        others = "all customers" if swapped[0] and swapped.sum() == 1 else "the other places"
        yield note(
            "position-swapped",
            f"Some {_roughly(km)} km from {others}: {_names(labels[swapped])}. Swapping latitude "
            f"and longitude would fit; or else it is swapped for {_names(labels[~swapped])}.",
        )
        points = np.where(swapped[:, None], points[:, ::-1], points)

    centre, spread = _centre(points)
    away = _km(points, centre)
    astray = away > max(_ASTRAY, _ASTRAY_SPREADS * spread)
    if instance.depots:  # each may have a region of its own
        depots = np.array([depot.point for depot in instance.depots])
        astray &= _km(points[:, None], depots).min(axis=1) > _ASTRAY
    if astray.any():
        yield note(
            "position-far",
            f"Very far from the other places, at {_roughly(away[astray].min())} km or more: "
            f"{_names(labels[astray])}. Check for a wrong position, a lost minus sign, or a "
            "swapped latitude and longitude.",
        )


def _swapped(points: Points) -> NDArray[np.bool_]:
    """Mark points that join the others when swapped. The depot is trusted unless it is alone."""
    wrong: NDArray[np.bool_] = (points[:, 0] > points[:, 1]) != (points[0, 0] > points[0, 1])
    if wrong[1:].all() and len(points) > 2:
        wrong = ~wrong
    if not wrong.any():
        return wrong
    mended = np.where(wrong[:, None], points[:, ::-1], points)
    _, spread = _centre(mended)
    reach = max(_SUSPECT, _SUSPECT_SPREADS * spread)
    right = _centre(points[~wrong])[0]
    before, after = _km(points, right), _km(mended, right)
    return wrong & (before > reach) & (after < np.minimum(before / _SUSPECT_SPREADS, 3 * reach))


def _is_apart(point: Points, others: Points) -> bool:
    centre, spread = _centre(others)
    return bool(_km(point, centre) > max(_SUSPECT, 2 * spread))


def _centre(points: Points) -> tuple[Points, float]:
    """Return the most central point, and the median km from it.

    Each position counts once, since a geocoder may give many places the same default.
    """
    distinct = np.unique(points, axis=0)
    sample = distinct[:: len(distinct) // 200 + 1]
    spreads = np.quantile(_km(sample[:, None], distinct), 0.5, axis=1, method="lower")
    return sample[spreads.argmin()], float(spreads.min())


def _km(first: Points, second: Points) -> Points:
    a, b = np.radians(first), np.radians(second)
    across = np.cos(a[..., 1]) * np.cos(b[..., 1]) * np.sin((a[..., 0] - b[..., 0]) / 2) ** 2
    chord = np.sqrt(np.abs(np.sin((a[..., 1] - b[..., 1]) / 2) ** 2 + across))
    return 2 * _EARTH_KM * np.arcsin(np.minimum(chord, 1))  # type: ignore[no-any-return]


def _roughly(km: float) -> str:
    return f"{round(km, -1):,.0f}"


def _names(labels: NDArray[np.str_]) -> str:
    return listed(labels.tolist(), most=20)


def _rounding_warnings(instance: Instance, points: Points) -> Iterator[Finding]:
    """Warn if rounding blurs the distances. It suits coordinates in the tens and hundreds."""
    if instance.rounding not in ("round", "dimacs"):
        return
    sample = points[:: len(points) // 200 + 1] * (instance.road_factor or 1)
    lengths = np.linalg.norm(sample[:, None] - sample, axis=2)
    lengths = lengths[lengths > 0]
    step, vanishing = (1, 0.5) if instance.rounding == "round" else (0.1, 0.1)
    lost = np.mean(lengths < vanishing) if len(lengths) else 0
    if lost < 0.05 and (not len(lengths) or np.median(lengths) > 2 * step):
        return
    yield note(
        "rounding",
        f"The places are so close that rounding makes {lost:.0%} of their distances 0, and blurs "
        "the rest.",
        Fix("rounding", "none"),
    )
