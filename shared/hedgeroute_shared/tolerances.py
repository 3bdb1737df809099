"""Rounding error must not make a load of exactly Q a failure, or an arrival at closing late."""

LOAD_TOLERANCE = 1e-9  # as a share of the capacity
DISTANCE_TOLERANCE = 1e-9  # as a share of the limit
TIME_TOLERANCE = 1e-7  # minutes
