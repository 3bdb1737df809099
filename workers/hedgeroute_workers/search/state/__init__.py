"""Holds the search's problem, its plans, and the sums that it keeps of each route."""
