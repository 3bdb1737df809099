from hedgeroute_workers.compiled import Record, inlined

KEY, KIND = "max_distance", "distance"
FAULT = "drives {total}, and may drive {most}"


@inlined
def counts(visit: Record) -> float:
    return float(visit.distance + visit.refills * visit.refill_distance)
