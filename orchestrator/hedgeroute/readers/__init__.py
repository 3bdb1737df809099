"""Files as people save them, to one checked Request. Start at `inputs`."""
