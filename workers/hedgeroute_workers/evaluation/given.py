from hedgeroute_shared.current import Current
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.task import Tour
from hedgeroute_workers.current.routes import given_days
from hedgeroute_workers.current.under_way import with_past_loads
from hedgeroute_workers.drive.schedule.choice import with_depots
from hedgeroute_workers.network.model import Network


def given_tours(instance: Instance, network: Network, routes: Current) -> list[Tour]:
    """Turn routes into tours. In a day that has begun, they must keep what has been driven."""
    tours = [day.tour for day in given_days(instance, routes) if day.tour.trips]
    for own, past in network.pasts.items():
        at = next((at for at, tour in enumerate(tours) if tour.stops[0] == past.trips[0][0]), None)
        trips = tours[at].trips[: len(past.trips)] if at is not None else ((),)
        if not past.is_homebound:
            trips = (*trips[:-1], trips[-1][: len(past.trips[-1])])
        if at is None or trips != past.trips or tours[at].vehicle != network.fleet[own].copy_of:
            ids = " > ".join(instance.place_ids[stop] for trip in past.trips for stop in trip)
            raise InputError(
                f"the routes change what is driven already ({ids}); keep that as it is"
            )
        tours[at] = tours[at]._replace(vehicle=own)
    return [with_depots(network, with_past_loads(network, tour)) for tour in tours]
