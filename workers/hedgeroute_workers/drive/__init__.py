"""The rules of a vehicle's day."""
