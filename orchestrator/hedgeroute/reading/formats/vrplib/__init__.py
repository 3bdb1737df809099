"""VRPLIB instances, as CVRPLIB publishes them, and in PyVRP's dialects for richer fleets.

The vrplib package is not used: it ignores node numbers, refuses a key after a section, and knows
two of the matrix formats.
"""
