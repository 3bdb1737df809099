"""Whether a vehicle can drive a proposed trip. Start at `check`."""
