"""A copy of a whole folder in one zip file, which can be made while the service runs."""

import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from hedgeroute.firm.record.store import FILE_NAME as RECORD
from hedgeroute.firm.record.store import Store
from hedgeroute.firm.settings import FILE_NAME as SETTINGS
from hedgeroute.firm.settings import with_folder
from hedgeroute.settings import Settings
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError, StorageError

_COMMENT = b"A hedgeroute folder. Unpack it into an empty one."


def back_up(folder: Path, target: Path) -> int:
    """Write the archive whole or not at all, and return how many files it holds.

    Nothing is locked, so no driver waits. The record is copied last, so it is never older than a
    day's files, and those are written again from it when the copy is opened.
    """
    if not any((folder / name).exists() for name in (SETTINGS, RECORD, "days")):
        raise InputError(f"{folder} is no folder of hedgeroute's; give --folder")
    if target.exists() and not (target.is_file() and _is_backup(target)):
        raise InputError(f"{target}: is there already, and is no backup; give another name")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as scratch:
            (draft := Path(scratch, "backup.zip")).touch(0o600)  # it holds the drivers' links
            with draft.open("wb") as file:
                count = _write(file, folder, Path(scratch, RECORD))
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
    except OSError as error:
        raise StorageError(f"cannot back up to {target} ({error})") from None
    return count


def tables_outside(folder: Path) -> list[Source]:
    with suppress(InputError):
        files = with_folder(Settings(folder=Source.of(folder))).files
        return [each for each in files if not each.path.resolve().is_relative_to(folder.resolve())]
    return []


def _write(file: BinaryIO, folder: Path, record: Path) -> int:
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.comment = _COMMENT
        for path in _files_in(folder):
            with suppress(FileNotFoundError):  # it has just been removed
                archive.write(path, path.relative_to(folder))
        if (folder / RECORD).exists():
            Store(folder).copy_to(record)
            archive.write(record, RECORD)
        return len(archive.namelist())


def _files_in(folder: Path) -> Iterator[Path]:
    """Yield the files by name, but not the record, earlier backups, or what is hidden."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", RECORD)):
            continue
        if path.is_dir() and not folder.resolve().is_relative_to(path.resolve()):  # no circles
            yield from _files_in(path)
        elif path.is_file() and not _is_backup(path):
            yield path


def _is_backup(path: Path) -> bool:
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return archive.comment == _COMMENT
    return False
