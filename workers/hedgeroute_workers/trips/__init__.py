"""Learns times from the trips that were driven. Start at `learn`; `today` rates one day."""
