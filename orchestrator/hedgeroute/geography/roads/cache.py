"""What is made from a map is made once, and kept in a folder named after all that it depends on."""

import fcntl
import hashlib
import os
import re
import shutil
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from hedgeroute_shared.errors import InputError, bad_input
from hedgeroute_shared.folders import user_folder

_SIZES = "sizes"


def key_of(settings: str, *paths: Path) -> str:
    key = hashlib.sha256(settings.encode())
    for path in paths:
        try:
            status = path.stat()
            key.update(_digest(path.absolute(), status.st_mtime_ns, status.st_size))
        except OSError as error:
            cause = f"cannot be read ({error.strerror}); check the name"
            raise bad_input(path, "bad-file", cause) from None
    return key.hexdigest()[:24]


@lru_cache(64)
def _digest(path: Path, *_: int) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def cached(key: str) -> Path | None:
    """Return the key's folder, or None if a file in it is missing or cut short."""
    if not ((root := _root()) and re.fullmatch("[0-9a-f]+", key)):
        return None
    try:
        return root / key if (root / key / _SIZES).read_text() == _sizes(root / key) else None
    except OSError:
        return None


def kept(key: str, build: Callable[[Path], None]) -> Path:
    """Return the key's folder. If there is none yet, `build` first fills an empty one."""
    if folder := cached(key):
        return folder
    if not (root := _root()):
        raise InputError("there is no home folder to keep maps in; set HEDGEROUTE_ROADS_CACHE")
    folder, draft = root / key, root / f"{key}.part"
    try:
        root.mkdir(parents=True, exist_ok=True)
        with (root / f"{key}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not cached(key):  # another process may have built it meanwhile
                for stale in (folder, draft):
                    shutil.rmtree(stale, ignore_errors=True)
                try:
                    draft.mkdir()
                    build(draft)
                    (draft / _SIZES).write_text(_sizes(draft))
                    draft.rename(folder)
                finally:
                    shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        cause = f"cannot write the roads to {root} ({error.strerror})"
        raise InputError(f"{cause}; set HEDGEROUTE_ROADS_CACHE to another folder") from None
    return folder


def _root() -> Path | None:
    if named := os.environ.get("HEDGEROUTE_ROADS_CACHE"):
        return Path(named).absolute()
    return (home := user_folder("XDG_CACHE_HOME", ".cache")) and home / "roads"


def _sizes(folder: Path) -> str:
    paths = sorted(path for path in folder.iterdir() if path.name != _SIZES)
    return "".join(f"{path.name} {path.stat().st_size}\n" for path in paths)
