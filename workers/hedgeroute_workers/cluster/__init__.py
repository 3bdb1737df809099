"""Connects a worker to Celery, and runs the steps that it leases."""
