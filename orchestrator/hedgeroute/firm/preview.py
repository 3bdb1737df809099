"""What some files would change if they were put into use, and then making that change."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from hedgeroute.firm import uploads
from hedgeroute.firm.changes import keys_of, save_keys, save_option
from hedgeroute.firm.edits import all_edits, in_force, save_edits
from hedgeroute.firm.served import ServedFirm
from hedgeroute.firm.uploads import Kept
from hedgeroute.reading.check import Check
from hedgeroute.reading.edits import Edit, Kind, Listed, Values, free_ids
from hedgeroute_shared.findings import Finding

KINDS: tuple[Kind, ...] = ("customers", "vehicles", "depots")
# These can be put right once the table is in use, and say nothing against the file itself.
_NOT_THE_FILES_FAULT = ("no-depot", "unplaced", "unused-option")
_OF_EDITS = ("edit-differs", "edit-unused")  # the differences say this, and more exactly


class Proposal(NamedTuple):
    files: list[Kept]
    options: Sequence[tuple[str, str]] = ()  # answers to the files' questions
    adds: bool | None = None  # whether rows join the present ones; None leaves that to be judged
    yields: Sequence[str] = ()  # the keys of rows whose edits give way to the file


class Difference(NamedTuple):
    kind: Kind
    added: list[Listed]
    changed: list[tuple[Listed, Listed]]  # as it is, and as it would be
    removed: list[Listed]
    disagreeing: list[Listed]  # the rows whose edits stay, though the file says otherwise
    may_add: bool  # whether there are rows that the file's could join


class Preview:
    """Whoever means to take it must hold the folder's lock from the start."""

    def __init__(self, firm: ServedFirm, proposal: Proposal) -> None:
        self._firm, self.files = firm, proposal.files
        self._keys = keys = keys_of(firm.folder)
        self.before, self._edits = firm.check(), list[Edit]()
        self._earlier = uploads.all_files(firm.folder, keys)
        self.displaced = [key for each in self.files for key in uploads.displaced_by(each, keys)]
        self.dropped: list[tuple[str, str]] = []  # choices that no table fits any more
        self.keeps_depot = False

        self._present = present = uploads.in_use(keys)
        read = self._tried(self.files, proposal.options)
        self.tables = [each for each in read.tables if self._is_new(each.file)]
        self.findings = [
            e for e in read.shown if self._is_new(e.where.file) and e.code not in _OF_EDITS
        ]
        lists = [kind for kind in KINDS if any(kind in each.sheets for each in self.files)]
        may_add = [kind for kind in lists if kind != "depots" and self.before.rows(kind)]
        is_few = any(_drops_most(self.before.rows(kind), read.rows(kind)) for kind in may_add)
        self.adds = bool(may_add) and (is_few if proposal.adds is None else proposal.adds)
        self.is_in_use = all(present.get(each.file) == each.sheets for each in self.files)
        if self.adds:
            self._edits += [edit for kind in may_add for edit in self._joining(kind, read)]
            self._start_again(may_add, proposal.options)
        else:
            self._edits += _settling(read, lists, proposal.yields)
            self._edits += self._coming_back(read)
        self.after = self._check() if self._edits or self.adds else read
        self.differences = [self._difference(kind, read, kind in may_add) for kind in lists]

    @property
    def faults(self) -> list[Finding]:
        """List the files' own errors, if the firm has tables that they would spoil."""
        errors = (each for each in self.findings if each.level == "error")
        has_tables = bool(self.before.rows("customers"))
        return [each for each in errors if has_tables and each.code not in _NOT_THE_FILES_FAULT]

    @property
    def consequences(self) -> list[Finding]:
        """List the errors and doubts that would be new, in the other tables."""
        known = {*self.before.shown, *self.findings}
        grave = (e for e in self.after.shown if e.level in ("error", "doubt") or e.is_for_result)
        return [each for each in grave if each not in known and each.code not in _OF_EDITS]

    @property
    def new_dates(self) -> list[date]:
        return sorted(set(self.after.details.dates) - set(self.before.details.dates))

    @property
    def left_behind(self) -> list[Listed]:
        """List the rows that get a new address, and keep the position of the old one."""
        pairs = (pair for each in self.differences for pair in each.changed)
        return [
            new
            for old, new in pairs
            if old.values.get("address") not in (None, new.values.get("address"))
            if "lat" in new.values and _place_of(old) == _place_of(new) and not new.has_moved
        ]

    def take(self) -> None:
        """The settings are saved last, as that is the step which puts the files into use."""
        leaving = self._present.keys() - uploads.in_use(self._keys).keys()
        for each in (each for each in self._earlier if each.file in leaving):
            each.choices = [*dict.fromkeys([*each.choices, *self.dropped])]
        uploads.remember(self._firm.folder, [*self._earlier, *self.files])
        save_edits(self._firm.folder, self._edits)
        save_keys(self._firm.folder, self._keys)

    def _check(self) -> Check:
        return self._firm.trial(self._keys, in_force([*all_edits(self._firm.folder), *self._edits]))

    def _tried(self, files: list[Kept], options: Sequence[tuple[str, str]]) -> Check:
        for each in files:
            uploads.put_into_use(self._firm.folder, self._keys, each)
        for key, value in options:
            save_option(self._keys, key, value)
        used = self._firm.settings(self._keys).files
        paths = {self._firm.folder / each.file for each in self.files}
        self._names = {e.name for e in used if e.path.with_name(e.path.name.split("#")[0]) in paths}
        read = self._check()
        lacks_depot = any(each.code == "no-depot" for each in read.shown)
        if lacks_depot and (depot := _place_of(self.before.rows("depots").get("depot"))):
            save_option(self._keys, "depot", depot)
            read, self.keeps_depot = self._check(), True
        for key, value in (unused := read.details.unused):
            save_option(self._keys, key, value, is_forgotten=True)
        self.dropped = unused
        return self._check() if unused else read

    def _start_again(self, joined: Sequence[str], options: Sequence[tuple[str, str]]) -> None:
        """Go back to the present tables of the kinds whose new rows have become edits."""
        self._keys = keys_of(self._firm.folder)
        rest = [
            each.model_copy(update={"sheets": sheets})
            for each in self.files
            if (sheets := {kind: its for kind, its in each.sheets.items() if kind not in joined})
        ]
        self.displaced = [key for e in rest for key in uploads.displaced_by(e, self._keys)]
        self.dropped, self.keeps_depot = [], False
        if rest:
            self._tried(rest, options)

    def _is_new(self, source: str | None) -> bool:
        """A table on a sheet is called by its file and its sheet."""
        return bool(source) and any(f"{source},".startswith(f"{name},") for name in self._names)

    def _joining(self, kind: Kind, read: Check) -> Iterator[Edit]:
        upload = next(each.file for each in self.files if kind in each.sheets)
        for key, row in read.rows(kind).items():
            now = self.before.rows(kind).get(key) or Listed(key, None, None)
            values = {
                name: its for name, its in (row.own or {}).items() if now.values.get(name) != its
            }
            if "address" in values and "lat" not in (row.own or {}) and "lat" in now.values:
                values |= {"lat": None, "lon": None}
            if row.own is not None and (values or not now.is_in_use):
                earlier = now.edit.values if now.edit and not now.is_gone else {}
                values = earlier | (row.own if now.is_gone else values)
                yield Edit(table=kind, key=key, values=values, was=now.own, upload=upload)

    def _coming_back(self, read: Check) -> Iterator[Edit]:
        """Taking an upload back must bring back the edits that gave way to it."""
        latest = {(each.table, each.key): each for each in all_edits(self._firm.folder)}
        for edit in (each.gave_way for each in latest.values() if each.gave_way):
            old, new = (each.rows(edit.table).get(edit.key) for each in (self.before, read))
            if new and new.own == edit.was and not (old and old.own == new.own):
                yield edit

    def _difference(self, kind: Kind, read: Check, may_add: bool) -> Difference:
        old, new = (
            {key: row for key, row in each.rows(kind).items() if row.is_in_use}
            for each in (self.before, self.after)
        )
        rows = () if self.adds else read.rows(kind).values()
        return Difference(
            kind,
            added=[row for key, row in new.items() if key not in old],
            changed=[
                (old[k], row) for k, row in new.items() if k in old and old[k].values != row.values
            ],
            removed=[row for key, row in old.items() if key not in new],
            disagreeing=list(filter(_disagrees, rows)),
            may_add=may_add,
        )


def _disagrees(row: Listed) -> bool:
    is_back = row.edit and row.edit.is_removed and row.own is not None
    return bool(is_back or row.overruled or row.changed_since)


def _settling(read: Check, kinds: list[Kind], yields: Sequence[str]) -> Iterator[Edit]:
    """Settle each edit that the file disagrees with, as the user has now seen it."""
    ids = free_ids(read.rows("customers"))
    for row in (row for kind in kinds for row in read.rows(kind).values() if _disagrees(row)):
        if row.edit and row.key in yields and row.is_another:
            yield Edit(table=row.edit.table, key=row.key)
            yield row.edit.model_copy(update={"key": next(ids)})
        elif row.edit and row.key in yields:
            left = {"values": row.agreeing, "is_removed": False, "gave_way": row.edit}
            yield row.edit.model_copy(update=left)
        elif row.edit and row.changed_since:
            yield row.edit.model_copy(update={"was": row.own})


def _drops_most(old: dict[str, Listed], new: dict[str, Listed]) -> bool:
    """A file that lacks most of the present rows, and is far shorter, is meant as an addition."""
    present = {key for key, row in old.items() if row.own is not None}
    given = {key for key, row in new.items() if row.own is not None}
    return 2 * len(given) < len(present)


def _place_of(row: Listed | None) -> str | None:
    values: Values = row.values if row else {}
    pairs = [(values[a], values[b]) for a, b in (("lat", "lon"), ("x", "y")) if a in values]
    return "{},{}".format(*pairs[0]) if pairs else values.get("address")
