from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import Floats


class Balance(NamedTuple):
    by: int = 0
    band: float = 0.0
    # No vehicle and no trip is added only to even the days.
    most_days: int = 0
    most_trips: int = 0
    late_price: float = 0.0  # that the timetables will be chosen with
    past: Floats = np.zeros(0)  # by vehicle type: the work that its stand-in stop does not show
