from typing import Any

import numpy as np

from hedgeroute_shared.clock import DAY
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.traffic import DAYS, Period
from hedgeroute_shared.trips import LEAST_LOGGED, Learnt
from hedgeroute_workers.compiled import Floats, Records
from hedgeroute_workers.demand.fit import fit as fit_demand
from hedgeroute_workers.trips.evidence import evidence_of, is_plausible, roads_of
from hedgeroute_workers.trips.fit import Model, fit
from hedgeroute_workers.trips.held_out import held_out, one_speed
from hedgeroute_workers.trips.start import opening, usual_start

_PERIOD = 30  # minutes
# The usual minutes have the first log sd if they are given, and the second if they are guessed.
_GIVEN, _GUESSED = 0.25, 2.0
_LEAST_DAYS = 3  # that show when the day begins
_CVS = ("travel_cv", "service_cv", "traffic_cv")


def learn_times(instance: Instance) -> Instance:
    """Learn the times. A given cv stays, and thin data shrinks to the given speed and services."""
    assert instance.trips
    whole, changes = instance.with_all_customers, dict[str, Any](trips=None)
    is_given = whole.model_copy(update=changes).has_clock
    whole = whole if is_given else whole.model_copy(update={"speed": 60.0})
    rows = evidence_of(whole, roads_of(whole), instance.trips)
    rows, unlearnt = rows[is_plausible(rows)], instance.model_copy(update=changes)
    # Nobody asked for the logs, so too few of them change no plan, and stop none.
    is_optional = is_given or not any(unlearnt.time_fields())
    if is_optional and len(rows) < LEAST_LOGGED and all(each.is_logged for each in instance.trips):
        return unlearnt
    if not rows["usual"].any():
        raise InputError(
            f"trips: none of the {len(instance.trips):,} can be used; check their ids or "
            "positions, and the unit of their times",
            "trips",
        )
    if not is_given:
        changes["speed"] = whole.speed = speed = float(f"{60 / one_speed(rows)[0]:.3g}")
        rows["usual"] *= 60 / speed

    places, level_sd = len(whole.places), _GIVEN if is_given else _GUESSED
    model, is_kept = fit(rows, places, level_sd)
    rows = rows[is_kept]
    changes |= _driving(model, rows)
    changes["learnt"] = learnt = Learnt(
        trips=len(rows),
        left_out=len(instance.trips) - len(rows),
        days=len(np.unique(rows["day"][rows["day"] > 0])),
        departures=np.quantile(rows["departure"] % DAY, [0.01, 0.99]).round().tolist(),
        held_out=held_out(rows, places, level_sd),
    )
    if rows["has_stop"].any():
        changes |= _service(model, instance, learnt)
    if not instance.has_start and learnt.days >= _LEAST_DAYS:
        changes |= opening(whole, usual_start(whole, model, rows), learnt)
    stated = {key for key in _CVS if getattr(instance, key) is not None}
    return instance.model_copy(update={key: changes[key] for key in changes.keys() - stated})


def _driving(model: Model, rows: Records) -> dict[str, Any]:
    """Return the keys for driving times. The factors are 1 on the average of the trips."""
    starts, weekends = np.arange(0.0, DAY, _PERIOD), np.unique(rows["is_weekend"]).tolist()
    level = np.exp(model.log_factors(rows["departure"], rows["is_weekend"])).mean()
    periods = []
    for weekend in weekends:
        days = DAYS[weekend] if len(weekends) > 1 else None
        factors = np.exp(model.log_factors(starts + _PERIOD / 2, weekend)) / level
        for start, factor in zip(starts.tolist(), factors.tolist(), strict=True):
            periods.append(Period(start=start, factor=round(factor, 3), days=days))
    curve = np.maximum.accumulate(model.curve) * level * np.exp(model.log_level)
    # Tomorrow differs from the average of a few days by more than from the true one.
    of_days = model.spreads.traffic * (1 + 1 / max(len(model.days), 1)) ** 0.5
    return {
        "traffic": periods,
        "travel_curve": [_short(point) for point in np.column_stack([model.knots, curve])],
        "travel_cv": round(min(model.spreads.travel, 3), 3),
        "traffic_cv": round(min(of_days, 3), 3),
    }


def _short(values: Floats) -> list[float]:
    return [float(f"{each:.4g}") for each in values]


def _service(model: Model, instance: Instance, learnt: Learnt) -> dict[str, Any]:
    """Return service times for the day's expected amounts, whose spread adds to the times' own."""
    demand, depots = fit_demand(instance), len(instance.depots_by_id)
    number = instance.with_all_customers.place_numbers()
    minutes = model.service(
        np.array([each.service_minutes or 0 for each in instance.customers]),
        [number[each.id] for each in instance.customers],
        demand.mean[depots:, 0],
    )
    per_unit = model.parts["service"][1] / model.unit
    variance = (per_unit * demand.sd[depots:, 0]) ** 2 + model.service_variance
    cv = (model.spreads.service**2 + variance.sum() / (minutes**2).sum()) ** 0.5
    learnt.stop_minutes, learnt.unit_minutes = _short(np.array([minutes.mean(), max(per_unit, 0)]))
    customers = [
        each.model_copy(update={"service_minutes": round(its, 1)})
        for each, its in zip(instance.customers, minutes.tolist(), strict=True)
    ]
    return {"customers": customers, "service_cv": round(min(float(cv), 3), 3)}
