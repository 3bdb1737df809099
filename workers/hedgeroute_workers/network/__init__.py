"""Holds an instance as arrays: its places, its fleet, and the legs between the places."""
