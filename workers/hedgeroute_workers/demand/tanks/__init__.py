"""Estimates how much each tank holds now, and will hold, from its fills and readings."""
