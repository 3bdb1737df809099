from collections.abc import Mapping, Sequence

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.replayed import Detour, ReplayedRoute, TimesThatCame
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.taps import settled, steady
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.current.under_way import network_now
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.drive.pace import SeenPace
from hedgeroute_workers.drive.schedule.choice import timetable
from hedgeroute_workers.drive.simulation import simulate
from hedgeroute_workers.evaluation.tours import route_labels, tours_in
from hedgeroute_workers.trips.today import slowness_of


def replay_routes(
    instance: Instance,
    plan: Candidate,
    actuals: Mapping[str, Sequence[float]],
    times: TimesThatCame,
) -> tuple[list[ReplayedRoute], list[Detour]]:
    """Replay a plan. `actuals` must hold every stop's demand, in the order of the amount keys."""
    network, ids = network_now(instance, fit(instance)), instance.place_ids
    tours, goods = tours_in(plan, instance, network), network.goods
    collects, measures = "pickup" in instance.directions, instance.measures

    def demand_of(place: int) -> Floats:
        return np.array([[amount] for amount in actuals[ids[place]]], dtype=float)

    paces, slowness = slowness_of(instance, network, times.trips)[:2] if times.trips else ({}, 1.0)
    labels, pace = route_labels(instance, network, tours), SeenPace(network.timing, paces, slowness)
    routes: list[ReplayedRoute] = []
    detours: list[Detour] = []
    # Without hours, a plan's times are no times of day.
    reported = settled(instance, times.left) if times.left and instance.has_hours else {}
    for tour in tours:
        vehicle = network.fleet[tour.vehicle]
        taps = steady((ids[place] for place in tour.stops), reported)
        left = {place: taps[ids[place]] for place in tour.stops if ids[place] in taps}
        trips = simulate(network, tour, timetable(network, tour), demand_of, pace, left)
        for trip, driven in zip(tour.trips, trips, strict=True):
            loads = driven.journey.delivered[:, 0].tolist()
            stops = list(zip(trip, driven.stops, strict=True))
            routes.append(
                ReplayedRoute(
                    **next(labels),
                    load=loads[0],
                    loads=dict(zip(instance.measure_names, loads, strict=False)) or None,
                    planned_cost=plan.routes[len(routes)].planned_cost,
                    real_cost=driven.planned_cost + driven.journey.extra_cost[0],
                    late_stops=sum(stop.late for stop in driven.stops),
                    overtime=bool(driven.overtime),
                    timed_stops=sum(stop in left or stop in paces for stop in trip) or None,
                    distance=float(driven.distance[0]),
                    minutes=float(driven.minutes[0]) if network.has_clock else None,
                    passed_by=[ids[place] for place, its in stops if not its.visits] or None,
                    pickup=loads[-goods.measures] if collects else None,
                )
            )
            if goods.loses_sales:
                routes[-1].lost = {ids[place]: stop.lost for place, stop in stops if stop.lost}
                routes[-1].load_out = float(driven.load_out[0])
                routes[-1].leftover = float(driven.leftover[0])
            detours += [
                Detour(
                    route=len(routes),
                    route_name=routes[-1].name,
                    customer=ids[place],
                    cost=network.detours.distances[stop.depot, place] * vehicle.rate,
                    measure=measures[stop.short_of % goods.measures],
                    no_room=(
                        collects
                        and (goods.loses_sales or stop.short_of >= len(loads) - goods.measures)
                    )
                    or None,
                    depot=ids[stop.depot] if vehicle.reloads_elsewhere else None,
                )
                for place, stop in stops
                for _ in range(stop.detours)
            ]
    return routes, detours
