"""Writing files whole or not at all. Their names are fixed: no user's text becomes a path."""

import errno
import os
import tempfile
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from hedgeroute_shared.errors import InputError, StorageError


def check_writable(folder: Path) -> None:
    """Fail before the work and not after it, without making the folder yet."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        cause = f"cannot write to {folder} ({error.strerror})"
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise StorageError(f"{cause}; make room on the disk") from None
        raise InputError(f"--out: {cause}; choose another folder") from None


def write_files(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Put all the files on disk before any replaces an earlier one. None removes a stale file."""
    drafts: dict[Path, Path] = {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            if (folder / name).is_dir():
                raise InputError(f"{folder / name}: is a folder; move it, or write elsewhere")
            if content is not None:
                drafts[folder / name] = folder / f".{name}.{uuid.uuid4().hex[:8]}.part"
                with drafts[folder / name].open("xb") as draft:
                    draft.write(content)
                    draft.flush()
                    os.fsync(draft.fileno())
        for path in (folder / name for name in files):
            if path in drafts:
                drafts[path].replace(path)
            else:
                path.unlink(missing_ok=True)
        _sync(folder)
    except OSError as error:
        raise StorageError(f"cannot write to {folder} ({error.strerror})") from None
    finally:
        for leftover in drafts.values():
            leftover.unlink(missing_ok=True)


def _sync(folder: Path) -> None:
    """Flush a folder, if its drive allows that, so that new names outlive a power cut."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
