"""Takes the tutorial's pictures again: python docs/pictures/take.py. It needs Chromium."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

HERE = Path(__file__).parent
BAKERY = HERE.parents[1] / "examples" / "bakery"
PLAN = "plan --customers customers.csv --history orders.csv --capacity 120 --date 2026-10-30"
SHOTS = {
    "decision": ("report.html", "section.decision"),
    "choice": ("report.html", "#explore"),
    "sheet": ("report.html", "details.sheet"),
    "replay": ("replay.html", ".pair"),
}

with tempfile.TemporaryDirectory() as out, sync_playwright() as playwright:
    for command in (
        [*PLAN.split(), "--rule", "route-failure:0.05"],
        ["replay", f"{out}/result.json", "--actuals", "actuals.csv"],
    ):
        hedgeroute = [sys.executable, "-m", "hedgeroute"]
        subprocess.run([*hedgeroute, *command, "--out", out], cwd=BAKERY, check=True)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1000, "height": 800})
    for name, (file, selector) in SHOTS.items():
        page.goto(Path(out, file).as_uri())
        page.evaluate("document.querySelectorAll('details.sheet').forEach((d) => d.open = true)")
        page.locator(selector).first.screenshot(path=HERE / f"{name}.png")
