"""What vehicles and their mishaps are called."""

from hedgeroute.planning.plans import vehicle_title
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.replayed import ReplayedRoute
from hedgeroute_shared.result import Refill, Route
from hedgeroute_shared.times import format_time


def driver(route: Route | ReplayedRoute, instance: Instance) -> str:
    """Say who drives a route, if there is anything to tell: "van 2, trip 1, from North"."""
    vehicle = instance.vehicles_by_name[route.vehicle]
    parts = [vehicle_title(vehicle)] if len(instance.vehicles) > 1 or vehicle.driver else []
    if vehicle.max_trips > 1 or (route.trip or 1) > 1:
        which = "" if vehicle.count == 1 else f" {route.vehicle_number}"
        parts = [f"{vehicle_title(vehicle)}{which}", f"trip {route.trip}"]
    if instance.depots:
        home = vehicle.starts_at if (route.trip or 1) == 1 else None
        start = f"from {home} by {route.depot}" if home else f"from {route.depot}"
        parts.append(start + (f" to {route.ends_at}" if route.ends_at else ""))
    return ", ".join(parts)


def refilling(refill: Refill, instance: Instance) -> str:
    times = f" {refill.count} times" if refill.count > 1 else ""
    back = f", back at {format_time(refill.back)}" if refill.back and instance.has_hours else ""
    verbs = {"demand": "refill", "pickup": "unload"}
    does = " or ".join(verbs[direction] for direction in instance.directions)
    return f"{does} at {refill.depot or 'the depot'}{times}{back}"


def run_short(instance: Instance, verb: str = "run") -> str:
    """Say what this instance's routes do when they fail."""
    if instance.only_collects:
        return f"{verb} out of room"
    return f"{verb} short" + " of goods or room" * (len(instance.directions) > 1)
