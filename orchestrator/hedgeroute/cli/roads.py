"""From a --roads option to the roads, with progress."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import click
from click.core import ParameterSource

from hedgeroute.cli.messages import warn
from hedgeroute.output.console import percent_bar
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result

if TYPE_CHECKING:
    from hedgeroute.geography.roads.engine import Engine


OF_PROFILE = ("road_profile", "vehicle_height", "vehicle_weight")


def how_given(given: Mapping[str, Any]) -> Literal["named", "by default"] | None:
    def is_named(option: str) -> bool:
        return (
            click.get_current_context().get_parameter_source(option) == ParameterSource.COMMANDLINE
        )

    if not given["roads"]:
        for key in filter(is_named, OF_PROFILE):
            raise InputError(f"--{key.replace('_', '-')} needs a map; give --roads FILE.osm.pbf")
        return None
    return "named" if is_named("roads") else "by default"


def engine_from(given: Mapping[str, Any]) -> "Engine | None":
    """It is opened once for a command."""
    meta = click.get_current_context().meta
    if how_given(given) and __name__ not in meta:
        from hedgeroute.geography.roads.graph import Profile
        from hedgeroute.geography.roads.source import open_roads

        profile = Profile(*(given[key] for key in OF_PROFILE))
        with percent_bar("Preparing the map, once") as on_progress:
            meta[__name__] = open_roads(given["roads"], profile, on_progress)
    return meta.get(__name__)


def engine_to_serve(given: Mapping[str, Any]) -> "Engine | None":
    if not given["roads"] or "://" in given["roads"]:
        return engine_from(given)
    from hedgeroute.geography.roads.graph import Profile
    from hedgeroute.geography.roads.process import RoadProcess

    return RoadProcess(given["roads"], Profile(*(given[key] for key in OF_PROFILE)))


def fall_back_on_cached_roads(result: Result, given: Mapping[str, Any]) -> None:
    """Without --roads, the map that a result was planned on serves again, if it is still here."""
    graphs = [each.roads.graph for each in result.instances if each.roads and each.roads.graph]
    if graphs and not how_given(given):
        from hedgeroute.geography.roads.source import roads_from_cache

        click.get_current_context().meta[__name__] = roads_from_cache(graphs[0])


def with_roads(request: Request, given: Mapping[str, Any]) -> Request:
    if not any(instance.roads for instance in request.instances):
        return request
    from hedgeroute.geography.roads.lookup import look_up

    engine = engine_from(given)
    with percent_bar("Looking up roads") as on_progress:
        return look_up(request, engine, on_progress)


def with_lines(result: Result, given: Mapping[str, Any]) -> Result:
    if not result.lacks_lines:
        return result
    from hedgeroute.geography.roads.lines import draw

    return draw(result, engine_from(given), warn)
