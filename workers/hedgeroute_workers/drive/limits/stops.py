from hedgeroute_workers.compiled import Record, inlined
from hedgeroute_workers.network.timing import STOP

KEY, KIND = "max_stops", "stops"
FAULT = "has {total} stops, and may have {most}"


@inlined
def counts(visit: Record) -> float:
    return 1.0 if visit.kind == STOP else 0.0
