"""The log of a long-running service: one line an event, on standard error."""

import logging
import re

from hedgeroute_shared.settings import Settings

# What follows these in an address is the secret of a driver's link.
_SECRET = re.compile(r"(/driver/[^/\s]+/|/codes/|only(?:=|%3D))[^/\s&]+")


class _WithoutSecrets(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return _SECRET.sub(r"\1...", super().format(record))


def start_logging(settings: Settings) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_WithoutSecrets("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    for package in ("hedgeroute", "hedgeroute_workers", "uvicorn"):
        logging.getLogger(package).setLevel(settings.log_level)
