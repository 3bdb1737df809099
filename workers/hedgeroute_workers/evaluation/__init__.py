"""Measures what a plan will really cost, by driving it on simulated days."""
