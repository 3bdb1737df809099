"""Times from the trips that were driven. Start at `learn`; `today` tells how slow one day is."""
