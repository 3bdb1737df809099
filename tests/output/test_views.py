"""Whatever features a day mixes, every output tells the same routes with the same figures."""

import csv

import pytest

import hedgeroute
from hedgeroute.figures import percent
from hedgeroute.output.report.drawing import instance_data
from hedgeroute.output.spreadsheets import routes_csv
from hedgeroute.output.terminal import show_result
from hedgeroute.page import board
from hedgeroute.page.draft import State
from hedgeroute.page.editor import Editor
from tests.planning.fleets import random_mixture, random_schedules


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("generate", [random_mixture, random_schedules])
def test_the_terminal_the_report_the_board_and_the_spreadsheet_agree(generate, seed, capsys):
    quick = {"omegas": [0], "iterations": 20, "trials": 200}
    result = hedgeroute.plan({"instances": [generate(seed)], **quick})
    (instance,), routes = result.instances, result.instances[0].chosen.routes
    show_result(result)
    printed, data = " ".join(capsys.readouterr().out.split()), instance_data(instance)
    drawn, editor = data["plans"][data["chosen"]], Editor(result, None, None)
    vehicles = board.vehicles(editor, editor.view(State()), {})
    by_name = {trip.view.name: trip for vehicle in vehicles for trip in vehicle.trips}
    rows = [by_name[name] for name in instance.chosen.route_names]
    trips = [trip for sheet in drawn["sheets"] for trip in sheet["trips"]]
    table = list(csv.DictReader(routes_csv(result).decode("utf-8-sig").splitlines()))

    assert [row["id"] for row in table] == [stop for route in routes for stop in route.stops]
    for route, row, line, trip in zip(routes, rows, drawn["rows"], trips, strict=True):
        on_sheet = [data["places"][each["place"]]["id"] for each in trip["rows"] if "place" in each]
        assert on_sheet == [each.id for each in row.stops] == route.stops
        cells = dict(zip(drawn["headers"], line["cells"], strict=True))
        assert cells["Runs short"] == percent(route.failure)
        assert f"on {cells['Runs short']} of days" in printed
        assert all(fact in printed for fact in row.facts.split(" · "))
        times = {each["id"]: each.get("service_start") or each.get("arrival") for each in table}
        assert all(each.time in ("", times[each.id]) for each in row.stops)
