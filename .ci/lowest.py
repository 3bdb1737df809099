"""Prints constraints for pip that hold each dependency to the lowest version that we allow."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text())["project"]
for dependency in project["dependencies"]:
    if floor := re.match(r"([\w-]+)(?:\[.*\])?>=([\w.]+)", dependency):
        print(f"{floor[1]}=={floor[2]}")
