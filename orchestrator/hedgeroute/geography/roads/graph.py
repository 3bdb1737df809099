"""Build OSRM's graph from an OpenStreetMap extract, once, and keep it in the cache."""

import os
import re
import subprocess
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from hedgeroute.geography.roads.cache import kept, key_of
from hedgeroute.settings import Settings
from hedgeroute_shared.errors import bad_input

GRAPH, STREETS = "map.osrm", "streets.npz"
# Such a function is told how much of the work is done, and how much there is.
OnProgress = Callable[[int, int], None]

_LAYOUT = "1"  # of a cached folder
_STEPS = 3
_REQUIRED = re.compile(r"""(?:require|dofile|loadfile)\s*\(?\s*["']([^"']+?)(?:\.lua)?["']""")


class Profile(NamedTuple):
    """An OSRM profile: a Lua script or its name, and the vehicle's size if the script is ours."""

    script: str | None = None
    metres: float | None = None
    tonnes: float | None = None

    @classmethod
    def of(cls, settings: Settings) -> "Profile":
        return cls(settings.road_profile, settings.vehicle_height, settings.vehicle_weight)


def graph_of(extract: Path, profile: Profile, on_progress: OnProgress) -> Path:
    """Return the folder of this extract's graph. Progress is reported only if it is built."""
    script = _script(profile)
    settings = f"{_LAYOUT} {version('osrm-bindings')} {profile.metres} {profile.tonnes}"
    sizes = {"HEDGEROUTE_METRES": profile.metres, "HEDGEROUTE_TONNES": profile.tonnes}
    # A user's profile may use the modules that come with the stock ones.
    environment = {"LUA_PATH": f"{shipped('share', 'profiles')}/?.lua;;"}
    environment |= {name: str(size or "") for name, size in sizes.items()}

    def build(folder: Path) -> None:
        from hedgeroute.geography.roads.streets import save_streets

        graph, source = quoted(folder / GRAPH), quoted(extract.absolute())
        on_progress(0, _STEPS)
        options = "--profile", quoted(script), "--output", graph
        _run(extract, environment, "osrm-extract", source, *options)
        on_progress(1, _STEPS)
        _run(extract, environment, "osrm-contract", graph)
        on_progress(2, _STEPS)
        save_streets(extract, folder / STREETS)
        on_progress(_STEPS, _STEPS)

    return kept(key_of(settings, extract, script, *_modules(script)), build)


def shipped(*parts: str) -> Path:
    return Path(str(files("osrm")), *parts)


def quoted(path: Path) -> str:
    """OSRM's programs cut a path at its first space, unless it stands in quotes of its own."""
    return '"{}"'.format(re.sub(r'(["\\])', r"\\\1", str(path)))


def _script(profile: Profile) -> Path:
    name = profile.script or "car"
    if name == "car":
        return Path(__file__).with_name("van.lua")
    if profile.metres or profile.tonnes:
        cause = f"--vehicle-height and --vehicle-weight do not go with --road-profile {name}"
        raise bad_input(None, "bad-option", f"{cause}; set them in the profile")
    for path in (Path(name), shipped("share", "profiles", f"{name.removesuffix('.lua')}.lua")):
        if path.is_file():
            return path.absolute()
    cause = f"--road-profile {name}: no such file; give a .lua file, or car, bicycle or foot"
    raise bad_input(None, "bad-option", cause)


def _modules(script: Path) -> list[Path]:
    """List the Lua files beside a profile and in its lib, and any that they require."""
    folder = script.parent
    found = dict.fromkeys(sorted({*folder.glob("*.lua"), *folder.glob("lib/*.lua")} - {script}))
    unread = [script, *found]
    while unread:
        with suppress(OSError):
            for name in _REQUIRED.findall(unread.pop().read_text(errors="replace")):
                for path in (folder / f"{each}.lua" for each in (name, name.replace(".", "/"))):
                    if path.is_file() and path not in found:
                        found[path] = None
                        unread.append(path)
    return list(found)


def _run(extract: Path, environment: dict[str, str], program: str, *arguments: str) -> None:
    ended = subprocess.run(
        [shipped("bin", program), "--verbosity", "ERROR", *arguments],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if ended.returncode:
        said = re.sub(r"\x1b\[\d+m|\[[^]]*\] \[error\]|\(at \S+\)", "", ended.stderr + ended.stdout)
        exit_reason = f"it ended with {ended.returncode}, perhaps out of memory"
        cause = f"{program} failed ({' '.join(said.split())[:200] or exit_reason})"
        advice = "give an OpenStreetMap extract (.osm.pbf) with roads in it, and a working profile"
        raise bad_input(extract, "bad-file", f"{cause}; {advice}")
