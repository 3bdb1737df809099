"""Takes the pictures of the page: python docs/pictures/take_page.py. It needs Chromium,
and `make page` running on a new out/bakery."""

import shutil
from datetime import date, timedelta
from pathlib import Path

from playwright.sync_api import sync_playwright

HERE = Path(__file__).parent

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1360, "height": 1330}, locale="en-GB")
    page.set_default_timeout(180_000)
    # On a Friday the vans are full, so there is a choice between cost and risk.
    friday = date.today() + timedelta((3 - date.today().weekday()) % 7 + 1)
    page.goto(f"http://127.0.0.1:8000/days/{friday}")
    page.get_by_label("Careful: 1 route in 20").check()
    page.get_by_role("button", name="Plan").click()
    stops = page.locator(".row").first.locator(".stop")
    stops.last.drag_to(stops.first, target_position={"x": 3, "y": 8})
    page.wait_for_selector(".was")
    page.screenshot(path=HERE / "page.png")
    page.get_by_role("button", name="Hand out").click()
    page.get_by_role("link", name="Driver's page").first.click()
    page.set_viewport_size({"width": 360, "height": 640})
    page.wait_for_selector("#next")
    page.screenshot(path=HERE / "phone.png")
