"""The edits that a folder's record keeps. They are only added, and a row's latest one counts."""

from collections.abc import Iterable
from pathlib import Path

from hedgeroute.firm.record.store import Store
from hedgeroute.reading.edits import Edit, Edits


def all_edits(folder: Path) -> list[Edit]:
    with Store(folder).reading() as record:
        return list(map(Edit.model_validate_json, record.edits()))


def in_force(edits: Iterable[Edit]) -> Edits:
    """Keep each row's latest edit, unless that is an empty one, which takes the others back."""
    latest = {(each.table, each.key): each for each in edits}
    return {key: each for key, each in latest.items() if each.values or each.is_removed}


def save_edits(folder: Path, edits: list[Edit]) -> None:
    if edits:
        with (store := Store(folder)).locked(), store.writing() as record:
            record.add_edits([each.model_dump_json() for each in edits])


def undoing(upload: str, edits: list[Edit]) -> list[Edit]:
    """Return the edits that take back the rows of an upload, unless they were edited since."""
    before = in_force(each for each in edits if each.upload != upload)
    return [
        before.get(key) or Edit(table=each.table, key=each.key)
        for key, each in in_force(edits).items()
        if each.upload == upload
    ]
