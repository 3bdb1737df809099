"""Runs one task (fit, sample, solve, evaluate), in this process or on a Celery worker."""
