"""The files that a firm has given: kept as they came, and put into use or taken out of it.

Each lies in a numbered folder of its own, so none is ever written over, and no name that a user
gave becomes a path. Which of them are in use is said by hedgeroute.toml alone.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from itertools import count, islice
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from hedgeroute.files import write_files
from hedgeroute.firm.changes import as_list, save_option, set_key, settings_of
from hedgeroute.firm.discovery import kinds_in
from hedgeroute.firm.record.store import digest_of
from hedgeroute.firm.stored import Stored, locked
from hedgeroute.geography.roads.source import has_library
from hedgeroute.reading.cells.grid import TABLE_SUFFIXES, read_grids
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.formats.request_file import TABLE_KEYS
from hedgeroute.settings import rivals_of
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError, StorageError, bad_input

FOLDER = "uploads"
MAP_KEYS = ("roads", MAP := "address_map")
_KEYS = (*TABLE_KEYS, *MAP_KEYS)
_LONGEST_NAME = 120


class Upload(NamedTuple):
    """A file as it is sent. Its contents tell what it is, unless `kind` does."""

    name: str
    content: bytes
    kind: str | None = None


class Kept(BaseModel):
    file: str
    """Its path from the folder."""
    name: str
    """What its user calls it."""
    when: datetime = Field(default_factory=lambda: datetime.now().astimezone())
    sheets: dict[str, str] = {}
    """The sheet of each kind of table in it, which is empty if it has only one."""
    choices: list[tuple[str, str]] = []
    """Settings that say how it is read, each with its key. They come into use with it."""
    day: date | None = None
    """The day whose firm orders it holds."""
    digest: str = ""

    @property
    def id(self) -> str:
        return digest_of(self.file.encode(errors="replace"))[:12]

    @property
    def is_map(self) -> bool:
        return not self.sheets.keys().isdisjoint(MAP_KEYS)

    def is_same_upload(self, other: "Kept") -> bool:
        """The same bytes as another kind of table, or for another day, are another upload."""
        is_alike = other.is_map or (self.sheets, self.day) == (other.sheets, other.day)
        return is_alike and (self.digest, self.name) == (other.digest, other.name)

    @property
    def is_upload(self) -> bool:
        """Or else the user has put it into the folder, and it is not ours to delete."""
        return Path(self.file).parts[0] == FOLDER


class Index(Stored):
    files: list[Kept] = Field(default_factory=list)


def suffix_of(name: str) -> str:
    if suffix := next((each for each in TABLE_SUFFIXES if name.lower().endswith(each)), None):
        return suffix
    raise bad_input(name, "bad-file", "is no table; save it as xlsx or CSV")


def index_of(folder: Path) -> Path:
    return folder / FOLDER / "uploads.json"


def read_index(folder: Path) -> Index:
    return Index.read(index_of(folder))


@contextmanager
def changing_index(folder: Path) -> Iterator[Index]:
    with locked(folder / FOLDER):
        yield (index := read_index(folder))
        index.write(index_of(folder))


def in_use(keys: Any) -> dict[str, dict[str, str]]:
    """Map each file that the settings name to the sheet of each kind that it is used for."""
    found: dict[str, dict[str, str]] = {}
    for key in _KEYS:
        for file, _, sheet in (e.partition("#") for e in as_list(keys, key) if "://" not in e):
            found.setdefault(file, {})[key] = sheet
    return found


def all_files(folder: Path, keys: Any) -> list[Kept]:
    """List the uploads, the user's own files that are or were in use, and maps, newest first."""
    known = {each.file: each for each in read_index(folder).files}
    maps = {each.name: {MAP: ""} for each in folder.glob("*.osm.pbf")}
    for file, sheets in (maps | in_use(keys)).items():
        if file not in known:
            path = folder / file
            when = datetime.fromtimestamp(path.stat().st_mtime) if path.exists() else datetime.now()
            known[file] = Kept(file=file, name=path.name, when=when.astimezone(), sheets=sheets)
    return sorted(known.values(), key=lambda each: each.when, reverse=True)


def _new_folder(folder: Path) -> Path:
    """Make the folder for one more upload, and return its path from the firm's."""
    for path in (Path(FOLDER, str(number)) for number in count(1)):
        try:
            (folder / path).mkdir(parents=True)
        except FileExistsError:
            continue
        except OSError as error:
            raise StorageError(f"cannot write to {folder} ({error.strerror})") from None
        break
    return path


def keep(folder: Path, uploads: list[Upload], found: list[Kept]) -> list[Kept]:
    """Store files that have been examined. They count for nothing until they are put into use."""
    with changing_index(folder) as index:
        for upload, new in zip(uploads, found, strict=True):
            same = (each for each in index.files if each.is_same_upload(new))
            if earlier := next((each for each in same if (folder / each.file).exists()), None):
                index.files.remove(earlier)
                new.file, new.sheets, new.choices = earlier.file, earlier.sheets, earlier.choices
            else:
                name = new.file
                write_files(folder / (own := _new_folder(folder)), {name: upload.content})
                new.file = (own / name).as_posix()
            index.files.append(new)
    return found


def _short_name(name: str) -> str:
    """Cut a name down to its last part, as some browsers send a whole path."""
    return name.replace("\\", "/").rpartition("/")[2][-_LONGEST_NAME:]


def examined(upload: Upload) -> Kept:
    """Find out what a file holds, and refuse one that cannot be opened."""
    name, digest = _short_name(upload.name), digest_of(upload.content)
    if name.lower().endswith(".pbf"):
        if b"OSMHeader" not in upload.content[:32]:
            raise bad_input(name, "bad-file", "is no OpenStreetMap extract; download it again")
        return Kept(file="map.osm.pbf", name=name, sheets={MAP: ""}, digest=digest)
    source = Source(Path(f"table{suffix_of(name)}"), name, content=upload.content)
    if not any(list(islice(each.rows, 1, 2)) for each in read_grids(source, "", Reading())):
        raise bad_input(name, "bad-file", "is empty; it needs a header and a row for each entry")
    sheets, columns = kinds_in(source)
    if upload.kind in TABLE_KEYS:
        sheets = {str(upload.kind): sheets.get(str(upload.kind), "")}
    choices = [("column", f"history:{each}") for each in columns if "history" in sheets]
    file = next(iter(sheets), "table") + suffix_of(name)
    return Kept(file=file, name=name, sheets=sheets, choices=choices, digest=digest)


def map_key(keys: Any) -> str:
    """Say whether a map would give the roads too, or only place addresses."""
    is_served = any("://" in each for each in as_list(keys, "roads"))
    has_others = any(as_list(keys, key) for key in rivals_of("roads") if key != "road_factor")
    return "roads" if has_library() and not (is_served or has_others) else MAP


def put_into_use(folder: Path, keys: Any, kept: Kept) -> None:
    """Past orders add to those that are there. Any other table takes the place of its kind."""
    if kept.sheets.keys() & {"customers", "history"}:
        _keep_orders_of_customers(folder, keys)
    if "vehicles" in kept.sheets and as_list(keys, "capacity"):
        set_key(keys, "vehicle_count", None)  # it counted the vehicles of that capacity
    for key in MAP_KEYS if kept.is_map else ():
        if not any("://" in each for each in as_list(keys, key)):
            set_key(keys, key, None)
    for key, sheet in kept.sheets.items():
        table = f"{kept.file}#{sheet}" if sheet else kept.file
        others = [each for each in as_list(keys, key) if each != table]
        if key != "history":
            set_key(keys, key, table)
        elif not any(_is_same(folder / each.partition("#")[0], kept) for each in others):
            set_key(keys, key, [*others, table])
    if len(histories := as_list(keys, "history")) > 1 and not as_list(keys, "customers"):
        set_key(keys, "customers", histories[0])  # it has stood for them so far
    for key, value in kept.choices:
        save_option(keys, key, value)


def _is_same(path: Path, kept: Kept) -> bool:
    return path.is_file() and digest_of(path.read_bytes()) == kept.digest


def _keep_orders_of_customers(folder: Path, keys: Any) -> None:
    """An export that does for the customers must still be read for its orders beside another."""
    for table in () if as_list(keys, "history") else as_list(keys, "customers"):
        if "history" in kinds_in(Source.of(folder / table))[0]:
            set_key(keys, "history", [table])


def take_out_of_use(keys: Any, file: str) -> None:
    for key in in_use(keys).get(file, ()):
        others = [each for each in as_list(keys, key) if each.partition("#")[0] != file]
        set_key(keys, key, others or None)


def displaced_by(kept: Kept, keys: Any) -> list[str]:
    """List the keys that are set, and that this file would replace or take out."""
    own = (key for key in kept.sheets if key != "history")
    return [key for each in own for key in (each, *rivals_of(each)) if as_list(keys, key)]


def remember(folder: Path, files: Sequence[Kept]) -> None:
    """Note what is known of these files, so that they can be put back into use as they were."""
    with changing_index(folder) as index:
        index.files = [*({e.file: e for e in index.files} | {e.file: e for e in files}).values()]


def add_tables(folder: Path, uploads: list[Upload], options: Sequence[tuple[str, str]]) -> None:
    """Store the tables and the options and put them into use, all or none."""
    with settings_of(folder) as keys:
        for key, value in options:  # first alone, so that a bad one leaves no file behind
            save_option(keys, key, value)
        found = list(map(examined, uploads))
        for each in (each for each in found if each.is_map or not each.sheets):
            raise InputError(f"{each.name}: it is not clear what this holds; name its field")
        new = keep(folder, uploads, found)
        remember(folder, all_files(folder, keys))
        for each in new:
            put_into_use(folder, keys, each)
        for key, value in options:
            save_option(keys, key, value)


def delete(folder: Path, kept: Kept) -> None:
    """Forget a file that is out of use. If it was uploaded, it goes for good."""
    with changing_index(folder) as index:
        index.files = [each for each in index.files if each.file != kept.file]
    if kept.is_upload:
        write_files((folder / kept.file).parent, {Path(kept.file).name: None})
