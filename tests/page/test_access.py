"""Who is let in, and what a form can reach."""

import re

import pytest
from playwright.sync_api import expect

from hedgeroute.firm.example import example_files
from tests.cluster.rig import free_port
from tests.page.conftest import TOMORROW
from tests.page.user import press, stop

TOKEN = "a-token-for-the-tests"
SCREENS = ("/", "/customers", "/vehicles", "/tables", "/settings", "/start")


def test_with_a_token_the_desk_needs_a_login_and_a_link_opens_one_page(handed_out, visit):
    handed_out.restart(HEDGEROUTE_API_TOKEN=TOKEN)
    link, http = handed_out.link(), handed_out.http
    address = handed_out.day.address_of(link)
    assert http.get(address).status_code == 200
    assert http.get(address[:-1]).status_code == 404
    assert http.get(address.replace(str(TOMORROW), "2026-01-01")).status_code == 404
    for path in (
        *SCREENS,
        "/uploads",
        "/streets",
        f"/days/{TOMORROW}/codes/{link.secret}",
        "/jobs",
    ):
        assert http.get(path).status_code == 401
        assert http.get(path, headers={"cookie": "hedgeroute=99999999999.0"}).status_code == 401

    page = visit("/days")
    page.get_by_label("Token").fill(link.secret)
    press(page, "Log in")
    expect(page.locator("#error")).to_have_text("That is not the token.")
    page.get_by_label("Token").fill(TOKEN)
    press(page, "Log in")
    expect(page.get_by_role("heading", name="Expected against actual")).to_be_visible()
    (cookie,) = page.context.cookies()
    assert (cookie["httpOnly"], TOKEN in cookie["value"]) == (True, False)
    assert page.request.get("/jobs").status == 401
    press(page, "Log out")
    expect(page.get_by_label("Token")).to_be_visible()
    assert page.request.get("/days").status == 401
    assert "GET /driver/" in handed_out.service.log
    assert link.secret[:-1] not in handed_out.service.log

    for elsewhere in ("//example.com", "https://example.com", "/\\example.com"):
        answer = http.post("/login", data={"token": TOKEN, "next": elsewhere})
        assert answer.headers["location"] == "/"
    http.cookies.clear()


@pytest.mark.parametrize(
    "headers", [{"sec-fetch-site": "same-site"}, {"origin": "http://127.0.0.1:1"}]
)
def test_a_form_from_another_site_is_refused(office, headers):
    answer = office.http.post("/start", data={"example": 1}, headers=headers)
    assert answer.status_code == 403
    assert list(office.folder.iterdir()) == []


@pytest.mark.parametrize("key", ["roads", "geocoder", "customers", "out", "history"])
def test_no_form_names_a_file_or_a_server(bakery, key):
    before = (bakery.folder / "hedgeroute.toml").read_text()
    assert bakery.http.post("/settings", data={key: "elsewhere"}).status_code == 422
    assert (bakery.folder / "hedgeroute.toml").read_text() == before


def test_an_uploads_name_is_no_path_and_no_header_and_writes_over_nothing(bakery):
    before, name = example_files()["customers.csv"], "../outside; <i>ü.csv"
    table = {"table": (name, after := before.replace(b"Farm", b"Fruit"))}
    preview = bakery.http.post("/uploads", files=table, follow_redirects=True)
    assert "outside; &lt;i&gt;ü.csv" in preview.text
    download = bakery.http.get(f"/tables/files/{preview.url.params['file']}")
    assert download.content == after and download.headers["content-disposition"].isascii()
    assert (bakery.folder / "customers.csv").read_bytes() == before
    assert list(bakery.folder.parent.rglob("*outside*")) == []


def test_a_table_outside_the_folder_is_not_served(bakery, tmp_path):
    (tmp_path / "events.csv").write_text("date,event\n2026-11-07,Fair\n")
    bakery.add_keys(f'events = "{tmp_path}/events.csv"\n')
    screen = bakery.screen("/tables")
    link = re.search(r'href="([^"]*)">events.csv', screen)[1]
    assert bakery.http.get(link).status_code == 404 and str(tmp_path) not in screen


def test_markup_in_a_table_stays_text_on_every_page(bakery, cli, visit, tmp_path):
    markup = "</script><img src=x onerror=alert(1)>"
    for name, after in (("customers.csv", "High Street|Shop"), ("vehicles.csv", "(?=,160)")):
        path = bakery.folder / name
        path.write_text(re.sub(after, rf"\g<0>{markup}", path.read_text("utf-8-sig")))
    cli("plan", "--folder", bakery.folder, "--date", TOMORROW, "--out", tmp_path)
    cli("hand-out", tmp_path / "result.json", "--folder", bakery.folder)
    driver = bakery.day.address_of(bakery.link())
    page, day = visit(driver), f"/days/{TOMORROW}"
    for path in (f"{day}/sheets", driver, "/customers?id=2", "/vehicles", day):
        page.goto(path)
        expect(page.locator("main")).to_contain_text(markup)
        assert page.locator("img[src=x]").count() == 0
        assert "script-src 'self';" in bakery.http.get(path).headers["content-security-policy"]
    stop(page, "2").click()
    expect(page.locator("#panel dl")).to_contain_text(markup)


def test_without_a_folder_there_are_no_pages(office):
    http = office.rig.start_service()
    assert [http.get(path).status_code for path in ("/", "/login", "/days")] == [404] * 3


@pytest.mark.parametrize("command", ["serve", "up"])
def test_a_public_address_without_a_token_is_refused_at_the_start(office, command):
    public = {"HEDGEROUTE_PAGE_URL": "https://routes.example.com"}
    service = office.rig.fork(command, "--folder", office.folder, "--port", free_port(), **public)
    assert service.wait(60) == 2
    assert "set HEDGEROUTE_API_TOKEN" in service.log
