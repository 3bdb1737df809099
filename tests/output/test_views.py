"""Whatever features a day mixes, every output tells the same routes with the same figures."""

import csv

import pytest

import hedgeroute
from hedgeroute.figures import percent
from hedgeroute.output.report.drawing import instance_data
from hedgeroute.output.spreadsheets import routes_csv
from hedgeroute.output.terminal import show_result
from hedgeroute.page import board
from hedgeroute.views.plan import chosen_view
from tests.planning.fleets import random_mixture, random_schedules


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("generate", [random_mixture, random_schedules])
def test_the_terminal_the_report_the_board_and_the_spreadsheet_agree(generate, seed, capsys):
    quick = {"omegas": [0], "iterations": 20, "trials": 200}
    result = hedgeroute.plan({"instances": [generate(seed)], **quick})
    (instance,), routes = result.instances, result.instances[0].chosen.routes
    show_result(result)
    printed, data = " ".join(capsys.readouterr().out.split()), instance_data(instance)
    drawn, rows = data["plans"][data["chosen"]], board.rows(chosen_view(instance), set())
    trips = [trip for sheet in drawn["sheets"] for trip in sheet["trips"]]
    table = list(csv.DictReader(routes_csv(result).decode("utf-8-sig").splitlines()))

    assert [row["id"] for row in table] == [stop for route in routes for stop in route.stops]
    for route, row, line, trip in zip(routes, rows, drawn["rows"], trips, strict=True):
        on_sheet = [data["places"][each["place"]]["id"] for each in trip["rows"] if "place" in each]
        assert on_sheet == [each["view"].id for each in row["stops"]] == route.stops
        cells = dict(zip(drawn["headers"], line["cells"], strict=True))
        assert cells["Runs short"] == percent(route.failure)
        assert f"on {cells['Runs short']} of days" in printed
        assert row["facts"].replace(" · ", ", ") in printed
        times = {each["id"]: each.get("service_start") or each.get("arrival") for each in table}
        assert all(each["view"].time in (None, times[each["view"].id]) for each in row["stops"])
