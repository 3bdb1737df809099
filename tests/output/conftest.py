from pathlib import Path

import pytest

from hedgeroute.output.report.page import render_report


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
