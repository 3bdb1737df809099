from typing import NamedTuple

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Floats, Records, records
from hedgeroute_workers.network.traffic import Traffic

BREAK = np.dtype([("earliest", "f8"), ("latest", "f8"), ("minutes", "f8")])
# A rest is a break as it stands in a timetable.
REST = np.dtype(
    [
        *BREAK.descr,
        ("leaves_room", "f8"),  # the latest start that leaves the next break in time
        ("due", "f8"),  # it is taken sooner than planned if a visit would last beyond this
        ("visit", "i8"),  # it is planned on the way to this one
        ("start", "f8"),  # as last driven; infinite if it was not taken
        ("taken_before", "i8"),  # as last driven: a visit
    ]
)
CLOCK = np.dtype(
    [
        ("arrival", "f8"),  # at the latest visit
        ("start", "f8"),  # of its service
        ("leaves", "f8"),
        ("rested", "i8"),  # the breaks taken so far
        ("driven", "f8"),  # the minutes on the way so far
    ]
)

# The day ends with a visit at the depot, or in place if the vehicle does not return.
LOADING, STOP, END = range(3)
VISIT = np.dtype(
    [
        ("place", "i8"),
        ("kind", "i8"),
        ("distance", "f8"),  # from the visit before
        ("drive", "f8"),  # the same in minutes, at a traffic factor of 1
        ("setup", "f8"),  # the part of those that traffic has no bearing on
        ("leg_kind", "i8"),
        ("service", "f8"),
        # Apart from its hours, a loading waits for its goods, and a refill needs its depot open.
        ("not_before", "f8"),
        ("not_after", "f8"),
        ("refills", "f8"),  # after its service, at mean demand
        ("refill_distance", "f8"),  # of each
        ("refill_minutes", "f8"),
        ("refill_depot", "i8"),
        ("refill_pace", "f8"),  # the vehicle's, for the table of detours in traffic
        ("latest", "f8"),  # the labelling's bound on its start, from the hours of those after it
        ("detours", "f8"),  # in the search: the mean number of refills over the scenarios
        # A timetable fills in the rest.
        ("opens", "f8"),  # of the window that it is planned in
        ("closes", "f8"),
        ("held_until", "f8"),  # it is known not to have left sooner
        ("arrival", "f8"),
        ("start", "f8"),
        ("leaves", "f8"),  # after any refills
    ]
)
# This stores a Label of drive/schedule/labels.py, with the choices that led to it.
LABEL = np.dtype(
    [
        *((name, "f8") for name in ("time", "waited", "slack", "cost")),
        *((name, "f8") for name in ("expected", "variance", "shared_sd", "short", "behind")),
        ("parent", "i8"),  # the label of the visit before
        ("window", "i8"),
    ]
)
# For each number of breaks taken, a visit keeps its earliest label and its cheapest.
KEPT = 2


class Timing(NamedTuple):
    windows: Floats  # places × windows × (opens, closes); those that a place lacks open never
    breaks: Records  # vehicle types × breaks
    travel_cv: float
    service_cv: float
    traffic_cv: float
    traffic: Traffic
    visits: Records  # scratch: the day that is asked about
    used: Floats  # scratch, the vehicle's load, as drive/shortage holds it
    totals: Floats  # scratch, by limit: what the day adds up to
    labels: Records  # scratch: visits × (KEPT for each number of breaks)
    rests: Records  # scratch: the breaks of the day that is asked about
    clocks: Records  # scratch, one row


def build_timing(instance: Instance, places: Records, limits: int, traffic: Traffic) -> Timing:
    hours = list(map(instance.start_windows, instance.customers))
    windows = np.full((len(places), max(map(len, hours)), 2), np.inf)
    windows[:, 0] = np.column_stack([places["opens"], places["closes"]])
    for place, each in enumerate(hours, start=len(places) - len(hours)):
        windows[place, : len(each)] = each

    most = max(len(vehicle.breaks) for vehicle in instance.vehicles)
    breaks = records((len(instance.vehicles), most), BREAK)
    for row, vehicle in zip(breaks, instance.vehicles, strict=True):
        row[: len(vehicle.breaks)] = [(b.earliest, b.latest, b.minutes) for b in vehicle.breaks]
    longest = 2 * len(places) + 2
    travel, service, shared = (float(cv or 0) for cv in instance.time_cvs)
    labels = records((longest if instance.has_clock else 1, KEPT * (most + 1)), LABEL)
    visits, used = records(longest, VISIT), np.zeros(len(instance.amount_keys))
    scratch = visits, used, np.zeros(limits), labels, records(most, REST), records(1, CLOCK)
    return Timing(windows, breaks, travel, service, shared, traffic, *scratch)
