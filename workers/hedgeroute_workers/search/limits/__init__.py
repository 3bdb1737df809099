"""Whether a vehicle can drive a route, as it is or as it would be. Start at `proposal`."""
