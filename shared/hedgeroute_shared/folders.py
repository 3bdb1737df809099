"""The user's own folders, which a service that runs without a home lacks."""

import os
from pathlib import Path


def user_folder(variable: str, in_home: str) -> Path | None:
    """Ours, under the folder that an XDG variable names or else under its usual place."""
    try:
        return Path(os.environ.get(variable) or Path.home() / in_home, "hedgeroute")
    except RuntimeError:
        return None
