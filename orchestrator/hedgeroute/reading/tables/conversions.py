"""Bring an instance's tables to the same units, wherever both sides state theirs."""

from dataclasses import dataclass, field
from typing import Any

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.units import KM, UNITS, Unit, converted
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.goods import HISTORY_KEYS

Fields = dict[str, Any]


@dataclass
class StatedUnits:
    """The units that the headers state. A named measure is its own unit, and is not here."""

    capacity: Unit | None = None
    history: Unit | None = None
    forecasts: Unit | None = None
    sizes: Unit | None = None  # of tanks, and of their readings
    rate: Unit | None = None  # the length that a vehicle's cost per distance is for
    lengths: dict[str, Unit] = field(default_factory=dict)  # by a vehicle's key
    speed: Unit | None = None  # the length that a vehicle's speed is in
    distances: Unit | None = None
    positions: Unit | None = None  # of x and y


def convert_loads(instance: Fields, stated: StatedUnits, reading: Reading) -> None:
    """Convert the capacities, forecasts and sizes to the unit of the orders."""
    if not (unit := stated.history or stated.forecasts or stated.sizes or stated.capacity):
        return
    instance.setdefault("load_unit", unit.name)
    customers = instance["customers"]
    forecasts = [each[key] for each in customers for key in HISTORY_KEYS if each.get(key)]
    if stated.sizes and stated.sizes.kind != unit.kind:
        cause = f"the sizes are in {stated.sizes.name} and the past amounts in {unit.name}"
        raise bad_input(None, "units", f"{cause}, so no level follows; give both in one unit")
    readings = [e for each in customers for e in each.get("readings", ())] if stated.sizes else []
    for what, theirs, members, keys in (
        ("the sizes", stated.sizes, [*customers, *readings], ("size", "level")),
        ("the capacities", stated.capacity, instance.get("vehicles"), ("capacity",)),
        ("the forecasts", stated.forecasts, forecasts, ("mean", "sd")),
    ):
        if theirs and theirs.kind != unit.kind:
            clash = f"{what} are in {theirs.name} and the orders in {unit.name}"
            advice = "they are compared as they stand, so give both in one unit"
            reading.warn(None, "units", f"{clash}, which cannot be converted; {advice}")
        elif theirs and theirs != unit:
            _scale(members, keys, theirs.per(unit))
            reading.warn(None, "units", f"{what} are converted from {theirs.name} to {unit.name}")


def convert_distances(instance: Fields, stated: StatedUnits, reading: Reading) -> None:
    """Convert lengths to the distances' unit, or to km if metres meet a cost or a speed."""
    if instance.get("distances"):
        unit = stated.distances
    else:
        unit = KM if "lat" in instance["customers"][0] else stated.positions
    if unit and unit.size < 0.1 and (stated.rate or stated.lengths or instance.get("speed")):
        _to_km(instance, unit)
        speed = ", and the speed is taken as km/h" if instance.get("speed") else ""
        reading.warn(None, "units", f"the distances are converted from {unit.name} to km{speed}")
        unit = KM
    if unit and (stated.distances or stated.positions):
        instance.setdefault("distance_unit", unit.name)

    if not (unit := unit or stated.rate):
        return
    if stated.rate and stated.rate != unit:
        _scale(instance["vehicles"], ("cost_per_distance",), unit.per(stated.rate))
        cause = f"the cost per {stated.rate.name} is converted to a cost per {unit.name}"
        reading.warn(None, "units", cause)
    for key, theirs in stated.lengths.items():
        if theirs != unit:
            _scale(instance["vehicles"], (key,), theirs.per(unit))
            reading.warn(None, "units", f"{key} is converted from {theirs.name} to {unit.name}")


def convert_speeds(instance: Fields, vehicles: list[Fields], stated: StatedUnits) -> None:
    """Turn each vehicle's own speed into a factor on the instance's."""
    unit, usual = UNITS.get(instance.get("distance_unit") or "", KM), instance.get("speed")
    for each in vehicles:
        if (
            (own := each.pop("speed", None)) is not None
            and isinstance(usual, int | float)
            and usual
        ):
            each["speed_factor"] = converted(own, (stated.speed or unit).per(unit) / usual)


def _to_km(instance: Fields, unit: Unit) -> None:
    if rows := instance.get("distances"):
        per_km = KM.per(unit)
        instance["distances"] = [[cell and cell / per_km for cell in row] for row in rows]
    elif isinstance(factor := instance.get("road_factor", 1), int | float):
        instance["road_factor"] = factor * unit.size


def _scale(members: Any, keys: tuple[str, ...], factor: float) -> None:
    for member in members:
        member.update({key: converted(member[key], factor) for key in keys if key in member})
