import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from hedgeroute.report.page import render_report


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )


@pytest.fixture
def show(browser, write):
    """Opens a result's report, or a page. It must raise no error and fetch nothing."""
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on(
        "request", lambda request: request.url.startswith("file:") or faults.append(request.url)
    )

    def opened(source, width=1200):
        path = source if isinstance(source, Path) else write("report.html", render_report(source))
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.absolute().as_uri())
        return page

    yield opened
    page.close()
    assert faults == []
