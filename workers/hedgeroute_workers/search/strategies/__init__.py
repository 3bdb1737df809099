"""Which operators run, for how long, and which of their changes are kept. Start at `solve`."""
