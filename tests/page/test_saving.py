"""What the plans would have saved, worked out from the page as one job."""

import json
import re
import shutil

import pytest
from playwright.sync_api import expect

from hedgeroute.files import write_files
from tests.cluster.rig import until
from tests.page.user import press
from tests.planning.test_saving import CROSSED, CUSTOMERS, DAYS, FLEET
from tests.samples import ROOT

SETTINGS = 'customers = "c.csv"\nhistory = "h.csv"\nvehicles = "v.csv"\nspeed = 60\nomega = 0\n'


@pytest.fixture
def firm(office):
    rows = (f"{day},{id},10\n" for day in DAYS for id in ("e1", "e2", "w1", "w2"))
    files = {"c.csv": CUSTOMERS, "v.csv": FLEET, "h.csv": "date,id,qty\n" + "".join(rows)}
    files["hedgeroute.toml"] = SETTINGS + "iterations = 100\n"
    write_files(office.folder, {name: text.encode() for name, text in files.items()})
    return office


def start(office, routes=CROSSED, days="3"):
    return office.http.post("/saving", data={"days": days}, files={"routes": ("ours.csv", routes)})


def stored(office):
    return json.loads((office.folder / "saving" / "saving.json").read_text())


def finished(office):
    until(lambda: office.http.get("/saving/progress").json()["progress"] is None)
    return office.http.get("/saving").text


def test_a_manager_uploads_the_rounds_and_prints_one_page(firm, visit):
    page = visit()
    page.get_by_role("link", name="What it saves").click()
    table = {"name": "ours.csv", "mimeType": "text/csv", "buffer": CROSSED.encode()}
    page.get_by_label("Your routes").set_input_files(table)
    page.get_by_label("Past days to replay").fill("3")
    press(page, "Compare")
    saved = re.compile(r"80\s+a day less than your routes \(27%\)")
    expect(page.locator(".way .figures")).to_have_text([saved, saved])
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1

    page.get_by_text("Compare again").click()
    page.get_by_label("Past days to replay").fill("2")
    press(page, "Compare")
    expect(page.locator(".kicker").last).to_contain_text("2 past days")


def test_a_second_click_starts_nothing_and_cancelling_keeps_the_last_comparison(firm):
    start(firm)
    assert "3 past days" in finished(firm)
    (firm.folder / "hedgeroute.toml").write_text(SETTINGS + "time_limit = 60\n")
    start(firm, days="2")
    job = stored(firm)["job"]
    start(firm, days="4")
    assert (stored(firm)["job"], stored(firm)["days"]) == (job, 2)
    for _ in range(2):
        firm.http.post("/saving/cancel")
    assert firm.http.get(f"/jobs/{job}").json()["status"] == "cancelled"
    assert "3 past days" in finished(firm)


@pytest.mark.parametrize(
    ("routes", "days", "message"),
    [
        (CROSSED + "2,<b>\n", "3", "row 6.*<b>"),
        ("just,words\n", "3", "ours.csv"),
        (CROSSED, "0", "a number of days from 1 to"),
    ],
)
def test_a_bad_upload_is_named_and_replaces_nothing(firm, routes, days, message):
    start(firm)
    finished(firm)
    refused = start(firm, routes, days)
    assert refused.status_code == 422 and re.search(message, refused.text)
    assert "3 past days" in finished(firm)
    assert (firm.folder / "saving" / "routes.csv").read_text() == CROSSED


def test_a_stored_comparison_opens(firm):
    (firm.folder / "saving").mkdir()
    shutil.copy(ROOT / "tests" / "formats" / "saving-1.json", firm.folder / "saving/saving.json")
    assert "a day less than your routes (27%)" in firm.http.get("/saving").text
