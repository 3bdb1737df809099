"""The routes that --from names: whatever evaluate takes, or a result."""

from collections import Counter
from pathlib import Path
from typing import Any

from hedgeroute.planning.replan import as_given
from hedgeroute.readers.result_file import read_result
from hedgeroute.readers.routes import read_routes
from hedgeroute.tabular.reading import Reading
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result
from hedgeroute_shared.validation import validate

Routes = list[dict[str, Any]]


def starting_from(
    request: Request, path: Path | None, max_changes: int | None, reading: Reading
) -> Request:
    """Without a path, the limit is put on the routes that the request has."""
    instances = request.instances
    if path is None:
        if not all(instance.current for instance in instances):
            raise InputError("--max-changes needs routes to start from; give --from")
        currents = [dict(instance.current or ()) for instance in instances]
    elif path.suffix.lower() == ".json":
        result = read_result(path, reading)
        currents = [{"routes": _in_result(result, instance, path)} for instance in instances]
    else:
        currents = [{"routes": each} for each in read_routes(path, instances, reading, True)]
    changed = [
        dict(instance) | {"current": current | {"max_changes": max_changes}}
        for instance, current in zip(instances, currents, strict=True)
    ]
    source = str(path or "--max-changes")
    return validate(Request, dict(request) | {"instances": changed}, lambda _: source)


def _in_result(result: Result, instance: Instance, path: Path) -> Routes:
    rivals = [each for each in result.instances if each.name == instance.name]
    earlier = result.instances[0] if len(result.instances) == 1 else next(iter(rivals), None)
    if not (earlier and earlier.chosen):
        raise InputError(f"{path}: has no plan for {instance.name}; give a result that has")
    # A fleet of one type may have been renamed.
    only = instance.vehicles[0].name if len(instance.vehicles) == 1 else None
    is_same_fleet = earlier.problem.vehicles_by_name.keys() == instance.vehicles_by_name.keys()
    given = iter(
        as_given(earlier.chosen, earlier.problem.has_hours and instance.has_clock).values()
    )
    numbers, routes = Counter[str](), Routes()
    for day in earlier.chosen.days:
        numbers[kind := only or day[0].vehicle] += 1
        number = day[0].vehicle_number if is_same_fleet else None
        vehicle = {"vehicle": kind, "vehicle_number": number or numbers[kind]}
        routes += [next(given).model_dump() | vehicle for _ in day]
    return routes
