"""Decides which operators run, for how long, and which changes are kept. Start at `solve`."""
