"""The limits that a route must keep."""
