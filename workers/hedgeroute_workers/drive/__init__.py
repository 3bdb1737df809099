"""Holds the rules of a vehicle's day, which the search and the evaluation share.

`visits` lays a day out, and `step` drives from one visit to the next. At mean values that gives
the `timetable`, and on sampled or observed ones the `simulation`. `violations` judges a timetable.
"""
