"""A request from start to end: run its tasks, collect their plans, pick one, and warn."""
