"""Checks whether a vehicle can drive a proposed trip. Start reading at `check`."""
