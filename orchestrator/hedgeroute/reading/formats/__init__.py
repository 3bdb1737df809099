"""Readers of the files that are not tables: requests, results and VRPLIB."""
