"""Measures the expected cost of a plan, by driving it on simulated days."""
