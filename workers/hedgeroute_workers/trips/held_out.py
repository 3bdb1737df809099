import numpy as np

from hedgeroute_shared.trips import HeldOut
from hedgeroute_workers.compiled import Records
from hedgeroute_workers.trips.fit import fit

_HELD_OUT, _LEAST_HELD_OUT = 0.25, 10
_Z_90 = 1.644854


def one_speed(rows: Records) -> tuple[float, float]:
    """Return the factor on the usual minutes that gives the right total, and one stop time."""
    usual, minutes, stops = rows["usual"], rows["minutes"], rows["has_stop"]
    stop = 0.0
    if stops.any():
        stop = np.linalg.lstsq(np.column_stack([usual, stops]), minutes, rcond=None)[0][1]
        stop = float(np.clip(stop, 0, 0.9 * minutes[stops].mean()))
    return float((minutes.sum() - stop * stops.sum()) / max(usual.sum(), 1e-9)), stop


def held_out(rows: Records, places: int, level_sd: float) -> HeldOut | None:
    """Predict the last quarter of the days from the others, or that of a single day's trips."""
    days = np.unique(rows["day"])
    if len(days) > 1:
        order = np.searchsorted(days, rows["day"]) / len(days)
    else:
        order = np.arange(len(rows)) / len(rows)
    is_last = order >= min(1 - _HELD_OUT, order.max())
    earlier, last = rows[~is_last], rows[is_last]
    if min(len(earlier), len(last)) < _LEAST_HELD_OUT:
        return None
    model, minutes = fit(earlier, places, level_sd)[0], last["minutes"]
    predicted, (factor, stop) = model.predict(last), one_speed(earlier)
    variance = model.variance(predicted) + (model.spreads.traffic * predicted.moved) ** 2
    spread = np.log1p((variance + last["has_stop"] * model.service_variance) / predicted.mean**2)
    is_inside = np.abs(np.log(minutes / predicted.mean) + spread / 2) < _Z_90 * spread**0.5
    plain = np.maximum(factor * last["usual"], last["wait"]) + stop * last["has_stop"]
    errors = [np.abs(each - minutes).mean() for each in (predicted.mean, plain)]
    total = predicted.mean.sum() / minutes.sum()
    figures = np.round([*errors, total, is_inside.mean()], 3).tolist()
    return HeldOut(
        trips=len(last),
        days=len(np.unique(last["day"])) if len(days) > 1 else 0,
        **dict(zip(("error", "error_of_one_speed", "total", "in_interval"), figures, strict=True)),
    )
