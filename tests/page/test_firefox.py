"""The main path in Firefox, which Playwright cannot drive in the build that people have."""

import pytest

from tests.cluster.rig import free_port, until
from tests.samples import FIREFOX

ENTER = "\ue007"


@pytest.fixture
def firefox(office, tmp_path):
    if not FIREFOX:
        pytest.skip("Firefox is not installed")
    marionette = pytest.importorskip("marionette_driver.marionette", exc_type=ImportError)
    (tmp_path / "user.js").write_text(f'user_pref("marionette.port", {(port := free_port())});')
    process = office.rig.start(
        [FIREFOX, "--marionette", "--headless", "--no-remote", "--profile", tmp_path]
    )
    browser = marionette.Marionette(port=port)
    browser.raise_for_port(90)
    browser.start_session()
    browser.timeout.implicit = 90
    browser.set_window_rect(width=1280, height=880)
    yield browser
    browser.delete_session()
    process.kill_group()


def test_a_day_is_planned_searched_dragged_on_and_handed_out(bakery, firefox):
    def find(selector):
        return firefox.find_element("css selector", selector)

    def drag(one, other):
        mouse = firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        mouse.pointer_move(0, 0, origin=one).pointer_down().pointer_move(9, 9, origin=one)
        mouse.pointer_move(0, 0, origin=other).pointer_up().perform()

    firefox.navigate(bakery.address)
    firefox.find_element("xpath", "//button[.='Plan']").click()
    hand_out = firefox.find_element("xpath", "//button[.='Hand out']")
    (_, own), (second, theirs), *_ = bakery.routes().items()
    pill = firefox.find_element("xpath", f"//*[@id='strip']/button[.='{second}']")
    drag(find(f'.stop[data-stop="{own[0]}"] time'), pill)
    find(f'[data-who={second}] [data-stop="{own[0]}"]')
    drag(find(f'.mark[data-mark="{own[-1]}"] circle'), pill)
    until(lambda: len(bakery.routes()[second]) == len(theirs) + 2)
    find("input[type=search]").send_keys(f"{own[0]}{ENTER}")
    find(f'.marked [data-mark="{own[0]}"]')
    find("body:not(.busy)")
    hand_out.click()
    find("#status.good")
    assert {*theirs, own[0]} < {*bakery.links()[second].stops}
