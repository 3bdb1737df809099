"""A day as the first release of the page stored it."""

import json
import shutil
from datetime import date

from hedgeroute.firm.record.day import Day
from tests.samples import ROOT


def test_its_links_its_log_and_its_edits_open(office, cli):
    day = Day(office.folder, date(2026, 10, 30))
    shutil.copytree(ROOT / "tests" / "formats" / "day-1", day.path)
    secret = json.loads((day.path / "handout.json").read_text())["links"][0]["secret"]
    news = office.http.get(f"/driver/{day.date}/{secret}/news").json()
    assert news["reported"] == {"B": "delivered", "A": "failed"}
    assert "Not handed out yet" in office.http.get(f"/days/{day.date}").text
    (outcome,) = json.loads(cli("days", "--folder", office.folder, "--json").stdout)["days"]
    assert (outcome["reported"], outcome["stops"]) == (2, 4)
