"""Summarises runs of stops, one kind in each file, so that a change is checked in constant time.

Each has `of` to read a stored summary, `join` for two runs in a row, and a test of whether a
vehicle can drive it. They know nothing of breaks, split hours or refills, so they only rule out.
"""
