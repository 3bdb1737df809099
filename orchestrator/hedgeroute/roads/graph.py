"""From an OpenStreetMap extract to OSRM's graph, which is built once and kept."""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
from collections.abc import Callable
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from hedgeroute_shared.errors import InputError

GRAPH, STREETS = "map.osrm", "streets.npz"
# Told how much of the work is done, and how much there is.
OnProgress = Callable[[int, int], None]

_LAYOUT = b"1"  # of a cached folder
_SIZES = "sizes"
_STEPS = 3


def cache_folder() -> Path:
    default = Path(
        os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "hedgeroute", "roads"
    )
    return Path(os.environ.get("HEDGEROUTE_ROADS_CACHE") or default)


def cached_graph(key: str) -> Path | None:
    """Its folder, unless a file is missing or cut short."""
    folder = cache_folder() / key
    try:
        is_whole = re.fullmatch("[0-9a-f]+", key) and (folder / _SIZES).read_text() == _sizes(
            folder
        )
    except OSError:
        return None
    return folder if is_whole else None


def graph_of(extract: Path, profile: str | None, on_progress: OnProgress) -> Path:
    """The folder of this extract's graph. Progress is told only if it has to be built."""
    script = _profile(profile or "car")
    key = _key(extract, script)
    if folder := cached_graph(key):
        return folder
    folder, draft = cache_folder() / key, cache_folder() / f"{key}.part"
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with (folder.parent / f"{key}.lock").open("w") as lock:
            on_progress(0, _STEPS)
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not cached_graph(key):  # another process may have built it meanwhile
                for stale in (folder, draft):
                    shutil.rmtree(stale, ignore_errors=True)
                try:
                    _build(extract, script, draft, on_progress)
                    draft.rename(folder)
                finally:
                    shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"cannot write the roads to {folder.parent} ({error.strerror}); "
            "set HEDGEROUTE_ROADS_CACHE to another folder"
        ) from None
    on_progress(_STEPS, _STEPS)
    return folder


def shipped(*parts: str) -> Path:
    return Path(str(files("osrm")), *parts)


def _profile(name: str) -> Path:
    for path in (Path(name), shipped("share", "profiles", f"{name.removesuffix('.lua')}.lua")):
        if path.is_file():
            return path.absolute()
    raise InputError(
        f"--road-profile {name}: no such file; give a .lua file, or car, bicycle or foot"
    )


def _key(extract: Path, profile: Path) -> str:
    key = hashlib.sha256(_LAYOUT + version("osrm-bindings").encode())
    for path in (extract, profile, *sorted((profile.parent / "lib").glob("*.lua"))):
        try:
            with path.open("rb") as file:
                key.update(hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}); check the name") from None
    return key.hexdigest()[:24]


def _build(extract: Path, profile: Path, folder: Path, on_progress: OnProgress) -> None:
    from hedgeroute.roads.streets import save_streets

    folder.mkdir()
    graph = folder / GRAPH
    _run(extract, "osrm-extract", extract.absolute(), "--profile", profile, "--output", graph)
    on_progress(1, _STEPS)
    _run(extract, "osrm-contract", graph)
    on_progress(2, _STEPS)
    save_streets(extract, folder / STREETS)
    (folder / _SIZES).write_text(_sizes(folder))


def _run(extract: Path, program: str, *arguments: str | Path) -> None:
    # A user's profile may use the modules that come with the stock ones.
    environment = os.environ | {"LUA_PATH": f"{shipped('share', 'profiles')}/?.lua;;"}
    ended = subprocess.run(
        [shipped("bin", program), "--verbosity", "ERROR", *arguments],
        env=environment,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if ended.returncode:
        said = re.sub(r"\x1b\[\d+m|\[[^]]*\] \[error\]|\(at \S+\)", "", ended.stderr + ended.stdout)
        reason = (
            " ".join(said.split())[:200]
            or f"it ended with {ended.returncode}, perhaps out of memory"
        )
        raise InputError(
            f"{extract}: {program} failed ({reason}); "
            "give an OpenStreetMap extract (.osm.pbf) with roads in it, and a working profile"
        )


def _sizes(folder: Path) -> str:
    paths = sorted(path for path in folder.iterdir() if path.name != _SIZES)
    return "".join(f"{path.name} {path.stat().st_size}\n" for path in paths)
