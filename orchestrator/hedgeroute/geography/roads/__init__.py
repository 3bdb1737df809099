"""Real roads from OSRM. It is asked for a table before solving, and for the lines after."""
