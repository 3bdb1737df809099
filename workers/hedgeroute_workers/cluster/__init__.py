"""The Celery side of a worker: its queue, and the running of one leased step."""
