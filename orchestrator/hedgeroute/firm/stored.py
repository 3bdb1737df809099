"""Our own files in a firm's folder: locked against other writers, and checked when read."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel

from hedgeroute.files import write_files
from hedgeroute.reading.cells.text import parse_json
from hedgeroute_shared.errors import FormatError, StorageError
from hedgeroute_shared.validation import dotted, validate


@contextmanager
def locked(folder: Path, name: str = ".lock") -> Iterator[None]:
    """Lock out other threads and processes. The system unlocks it however its holder ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / name).open("w")
    except OSError as error:
        raise StorageError(f"cannot write to {folder} ({error.strerror})") from None
    with lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def keep_replaced(path: Path) -> None:
    """Copy a file that is about to be replaced into the folder `replaced` beside it."""
    name = f"{datetime.now():%Y-%m-%d %H.%M.%S.%f} {path.name}"
    write_files(path.parent / "replaced", {name: path.read_bytes()})


class Stored(BaseModel):
    format: Literal[1] = 1

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read and check a file, or return the defaults if there is none."""
        raw = parse_json(path.read_text("utf-8", "replace"), path) if path.exists() else {}
        if isinstance(raw, dict) and raw.get("format", 1) != 1:
            raise FormatError(f"{path}: format {raw['format']!r} is too new; upgrade hedgeroute")
        return validate(cls, raw, lambda at: f"{path}: {dotted(at)}")

    def write(self, path: Path) -> None:
        write_files(path.parent, {path.name: self.model_dump_json(indent=1).encode()})
