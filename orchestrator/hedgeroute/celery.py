"""The cluster's Celery application, for `celery -A hedgeroute inspect` and for Flower."""

import os

from hedgeroute.cli.cluster import server_at
from hedgeroute_workers.cluster.queue import Queue

# Flower has no password, and would listen on every interface.
os.environ.setdefault("FLOWER_ADDRESS", "127.0.0.1")

app = Queue(server_at(os.environ.get("HEDGEROUTE_REDIS_URL"))).app
