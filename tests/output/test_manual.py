"""docs/code.md's new option and new figure are one declaration each, and work as written."""

import json
import os
import re
import shutil
import subprocess
import sys

from tests.samples import ROOT

USE = """
import json, sys
from pathlib import Path
import httpx
from click.testing import CliRunner
import hedgeroute
from hedgeroute.cli import main
from hedgeroute.service.forms import parts_of, settings_in
from hedgeroute.settings import OPTIONS
from hedgeroute.views.plan import chosen_view

def run(*words):
    return CliRunner().invoke(main, words, catch_exceptions=False).stdout

printed = run("plan", "--load-unit=trays", "--out=out")
result = hedgeroute.Result.model_validate_json(Path("out/result.json").read_text())
form = httpx.Request("POST", "http://localhost", files={"load_unit": (None, "tins")})
print(json.dumps({
    "help": run("check", "--help"),
    "terminal": printed,
    "key": hedgeroute.read().instances[0].load_unit,
    "python": hedgeroute.read(load_unit="bags").instances[0].load_unit,
    "form": settings_in(parts_of(form.read(), form.headers["content-type"])).load_unit,
    "box": OPTIONS["load_unit"].has_box,
    "details": [e.title for e in chosen_view(result.instances[0]).routes[0].figures.values()],
}))
"""


def test_the_manuals_new_option_and_figure_reach_every_door(tmp_path):
    page = (ROOT / "docs" / "code.md").read_text()
    option, figure, *_ = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    package = shutil.copytree(ROOT / "orchestrator/hedgeroute", tmp_path / "code/hedgeroute")
    for name, code, before in (
        ("settings.py", option, "    currency:"),
        ("views/route.py", figure, '    @figure("Length"'),
    ):
        text = (package / name).read_text()
        (package / name).write_text(text.replace(before, code + before, 1))
    (tmp_path / "c.csv").write_text("id,x,y,mean,sd\ndepot,0,0,,\na,3,0,1,0\nb,3,4,1,0\n")
    keys = 'customers = "c.csv"\ncapacity = 9\nomega = 0\niterations = 5\nload_unit = "crates"\n'
    (tmp_path / "hedgeroute.toml").write_text(keys)

    environment = os.environ | {"PYTHONPATH": str(package.parent)}
    seen = json.loads(
        subprocess.check_output([sys.executable, "-c", USE], env=environment, cwd=tmp_path)
    )
    assert "--load-unit UNIT" in seen["help"] and "load 2 of 9 trays" in seen["terminal"]
    assert [seen[key] for key in ("key", "python", "form", "box")] == [
        "crates",
        "bags",
        "tins",
        True,
    ]
    assert "6 a stop" in seen["terminal"] and "Cost of a stop" in seen["details"]
    assert "Cost of a stop" in (tmp_path / "out/report.html").read_text()
    header, first, _ = (tmp_path / "out/routes.csv").read_text().splitlines()
    assert header.endswith(",cost_of_a_stop") and first.endswith(",6.0")
