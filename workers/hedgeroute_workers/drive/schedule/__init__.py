"""When a vehicle's day starts, in which window each stop is served, and where the breaks go.

The search and the timetable both ask this, for instances with split hours, breaks, unsure times or
costs of time. Plain hours need none of it.
"""
