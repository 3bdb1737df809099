"""Counts the trips of a day. A refill does not start a new one."""

from hedgeroute_workers.compiled import Record, inlined
from hedgeroute_workers.network.timing import LOADING

KEY, KIND = "max_trips", "trips"
FAULT = "makes {total} trips, and may make {most}"


@inlined
def counts(visit: Record) -> float:
    return 1.0 if visit.kind == LOADING else 0.0
