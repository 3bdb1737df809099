"""What a dispatcher does in a browser."""

import os

from playwright.sync_api import expect

expect.set_options(timeout=int(os.environ.get("PATIENCE", 120)) * 1000)


def settle(page):
    """Wait until the page has its scripts, every form has been answered, and any job has ended."""
    page.wait_for_load_state()
    page.wait_for_selector("body:not(.busy, :has(#running))", timeout=120_000)


def press(page, name):
    page.get_by_role("button", name=name, exact=isinstance(name, str)).click()
    settle(page)


def follow(page, name):
    page.get_by_role("link", name=name, exact=isinstance(name, str)).click()
    settle(page)


def fill(page, **boxes):
    for label, text in boxes.items():
        page.get_by_label(label.replace("_", " "), exact=True).fill(str(text))


def upload(page, files):
    """Choose files by their names, and wait for their preview."""
    chosen = [
        {
            "name": name,
            "mimeType": "text/csv",
            "buffer": its.encode() if isinstance(its, str) else its,
        }
        for name, its in files.items()
    ]
    page.locator("input[type=file]").set_input_files(chosen)
    settle(page)


def stops(page):
    """Each vehicle's, by its driver."""
    return page.evaluate(
        """Object.fromEntries([...document.querySelectorAll('.vehicle')].map((its) => [
            its.dataset.who, [...its.querySelectorAll('.stop')].map((e) => e.dataset.stop)]))"""
    )


def stop(page, id):
    return page.locator(f'#list .stop[data-stop="{id}"]')


def mark(page, id):
    return page.locator(f'#map .mark[data-mark="{id}"] circle')


def pill(page, name):
    return page.locator("#strip").get_by_text(name, exact=True)


def middle(locator):
    box = locator.bounding_box()
    return {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}


def drag(page, one, other):
    page.mouse.move(**middle(one))
    page.mouse.down()
    page.mouse.move(**middle(other), steps=3)
    page.mouse.up()
    settle(page)


def swipe(page, start, end, hold=0):
    """Drag with a finger. These are the browser's own touches, which may scroll."""
    send = page.context.new_cdp_session(page).send
    send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [start]})
    if hold:
        page.wait_for_selector(".dragging")
    for step in range(1, 6):
        point = {key: start[key] + (end[key] - start[key]) * step / 5 for key in start}
        send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [point]})
    send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    settle(page)


def move(page, id, to):
    stop(page, id).click()
    page.get_by_label("Move to").select_option(label=to)
    press(page, "Move")


def status(page):
    return page.locator("#status")


def alert(page):
    return page.locator(".alert:visible")
