"""Chooses a timetable: when the day starts, each stop's window, and where the breaks go.

`choice` makes them, or takes them as they are stated. The search asks `start` what the best would
cost. Only split hours, breaks, traffic, unsure times and costs of time need `labels`.
"""
