import os
from pathlib import Path


def user_folder(variable: str, in_home: str) -> Path | None:
    """Return our folder under an XDG variable's or its default, or None without a home."""
    try:
        return Path(os.environ.get(variable) or Path.home() / in_home, "hedgeroute")
    except RuntimeError:
        return None
