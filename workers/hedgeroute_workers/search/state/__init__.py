"""What the search holds: the problem, the solutions, and the sums that it keeps of each route."""
