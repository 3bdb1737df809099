"""The limits that a route must keep, one kind a file.

Each has the same shape: a summary of a run of stops, `of` for a single stop's, `join` for two runs
in a row, and `fits` for whether a vehicle can drive it. So a change is checked in constant time.
Only load has a cost beyond the distance, which `detours` counts on the scenarios.
"""
