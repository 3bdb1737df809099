import zipfile
from functools import cached_property
from itertools import cycle
from pathlib import Path

import pytest

from hedgeroute.firm.firm import Firm
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.request import read_request
from hedgeroute.settings import Settings

CUSTOMERS = "id,name,x,y\ndepot,,0,0\n007,Café Müller,3.5,4\n7779,Total,-6,1200.25\n"
PLACES = "id,lat,lon\ndepot,48,9\nA,48.1,9\nB,48,9.1\nC,47.9,9\n"
STOPS = "id,lat,lon,demand\ndepot,48,9,\nA,48.1,9,4\nB,48,9.1,6\nC,47.9,9,8\n"
ORDERS = "date,id,qty\n" + "".join(f"2026-09-{d},{c},10\n" for d in range(14, 18) for c in "ABC")
FLEET = "name,capacity,count\nvan,20,1\ntruck,40,2\n"
TIMED = {"speed": 40, "service_minutes": 5, "shift_start": "06:00"}
HISTORY = """day,id,demand
2026-01-30,007,1.5
2026-01-30,7779,1200
2026-02-02,007,2
2026-02-02,7779,900
"""


@pytest.fixture
def read(write):
    """Reads tables, given as content or as paths, into an instance. What is said goes to `said`."""

    def instance(customers=CUSTOMERS, history=HISTORY, options=None, **inputs):
        inputs |= {"customers": customers, "history": history}
        for key in ("customers", "history", "vehicles", "distances", "durations"):
            if not isinstance(inputs.get(key), Path | None):
                inputs[key] = write(f"{key}.csv", inputs[key])
        inputs.setdefault("capacity", None if "vehicles" in inputs else 2000.0)
        options = dict(options or {})
        is_backtest = options.pop("is_backtest", False)
        reading = Reading(Settings.parse(inputs | options), is_backtest)
        try:
            found = read_request(reading).instances[0]
        finally:
            notes = reading.findings("note")
            instance.said += [each.text for each in notes if not each.is_for_result]
        reading.check_all_honoured()
        return found.model_copy(
            update={"name": "any", "days": None, "load_unit": None, "distance_unit": None}
        )

    instance.said = []
    return instance


class Seen:
    """What `check` finds in some tables, and the instance that they make."""

    def __init__(self, settings):
        self.settings, self.check = settings, Firm(settings).check()

    @cached_property
    def instance(self):
        return Firm(self.settings).request().instances[0]

    def at(self, level):
        return [each for each in self.check.findings if each.level == level]

    def columns(self, level):
        return [each.column for each in self.at(level)]

    @property
    def codes(self):
        """Of the errors and the doubts."""
        return [each.code for each in self.at("error") + self.at("doubt")]

    def of_each(self, key):
        """A key of each customer. Of a forecast, its mean."""
        values = {each.id: getattr(each, key) for each in self.instance.customers}
        return {label: getattr(its, "mean", its) for label, its in values.items()}


@pytest.fixture
def see(write):
    """Takes settings. A text of several lines is a table, which is written to a file."""

    def written(key, value):
        if isinstance(value, list):
            return [written(f"{key}{at}", each) for at, each in enumerate(value)]
        return write(f"{key}.csv", value) if "\n" in str(value) else value

    def seen(**given):
        fleet = {} if "vehicles" in given else {"capacity": 100}
        return Seen(Settings.parse(fleet | {key: written(key, its) for key, its in given.items()}))

    return seen


def beside(table, header, *cells):
    """Add a column, whose cells repeat as far as needed. A depot's row is left empty."""
    first, *rows = table.splitlines()
    ahead = cycle(cells)
    rows = [f'{row},"{"" if row.startswith("depot") else next(ahead)}"' for row in rows]
    return "\n".join([f'{first},"{header}"', *rows, ""])


def ods(rows):
    spaces = {"office": "office", "table": "table", "text": "text"}
    names = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in spaces)
    with zipfile.ZipFile("a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return Path("a.ods")
