"""The log of a long-running service: one line an event, on standard error."""

import logging

from hedgeroute_shared.settings import Settings


def start_logging(settings: Settings) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    for package in ("hedgeroute", "hedgeroute_workers", "uvicorn"):
        logging.getLogger(package).setLevel(settings.log_level)
