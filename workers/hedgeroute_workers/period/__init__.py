"""Plans several days together, as a layer above the search of one day."""
