"""From tables, JSON and VRPLIB to one checked Request. Start at `inputs`."""
