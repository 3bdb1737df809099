"""Holds the ways to change a plan, one in each file."""
