"""The cluster's Celery application, for `celery -A hedgeroute inspect` and for Flower."""

import os

from hedgeroute.cli.cluster import server_at
from hedgeroute_workers.cluster.queue import Queue

app = Queue(server_at(os.environ.get("HEDGEROUTE_REDIS_URL"))).app
