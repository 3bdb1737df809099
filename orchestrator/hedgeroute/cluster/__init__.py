"""Running on Redis and Celery: the client, the worker's housekeeping, and `up`."""
