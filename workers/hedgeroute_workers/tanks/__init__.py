"""Says when each tank may be visited, and what coming on each day costs apart from the driving."""
