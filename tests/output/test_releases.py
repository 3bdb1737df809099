"""What each release offered to programs. tests/formats/interface-*.json were written by them."""

import json
from pathlib import Path

import pytest

import hedgeroute
from hedgeroute.cli import main
from tests.samples import BAKERY, BAKERY_TABLES, QUICK, ROOT

RELEASES = sorted((ROOT / "tests" / "formats").glob("interface-*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def flags():
    return {
        name: sorted(flag for option in command.params for flag in option.opts)
        for name, command in main.commands.items()
    }


def key_paths(data, path=""):
    """Each key's path, with the kind of its value."""
    if isinstance(data, dict):
        return {each for key in data for each in key_paths(data[key], f"{path}.{key}")}
    if isinstance(data, list):
        return {each for entry in data for each in key_paths(entry, f"{path}[]")}
    return {f"{path}: {type(data).__name__}"}


def outputs(cli):
    """The keys of each JSON output and the columns of each CSV, with a clock and without."""
    keys, columns = {}, {}
    for name, source in (("plain", BAKERY_TABLES), ("timed", [BAKERY / "request.json"])):
        options = [*source, *QUICK, "--rule", "expected-cost", "--out", name]
        cli("plan", *options)
        cli("backtest", *options, "--days", 1)
        cli("replay", f"{name}/result.json", "--actuals", "actuals.csv", "--out", name)
        for file in ("result.json", "replay.json", "backtest.json", "routes.geojson"):
            keys[f"{name}/{file}"] = sorted(key_paths(json.loads(Path(name, file).read_text())))
        columns[name] = Path(name, "routes.csv").read_text("utf-8-sig").split()[0].split(",")
    return keys, columns


def write_busy_actuals(write):
    ids = [line.split(",")[0] for line in (BAKERY / "actuals.csv").read_text().splitlines()[1:]]
    write("actuals.csv", "id,demand\n" + "".join(f"{each},60\n" for each in ids))


def test_every_command_and_flag_is_still_there(released):
    for command, then in released["flags"].items():
        assert set(then) <= set(flags()[command]), command


def test_every_key_is_still_there_and_new_columns_go_last(released, cli, write):
    write_busy_actuals(write)
    keys, columns = outputs(cli)
    for file, then in released["keys"].items():
        assert set(then) <= set(keys[file]), file
    for file, then in released["columns"].items():
        assert columns[file][: len(then)] == then


def test_a_retry_across_an_upgrade_has_the_same_digest():
    for case in (each for path in RELEASES for each in json.loads(path.read_text())["digests"]):
        assert hedgeroute.Request(**case["request"]).digest() == case["digest"]
