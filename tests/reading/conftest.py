import zipfile
from pathlib import Path

import pytest

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.request import read_request
from hedgeroute.settings import Settings

CUSTOMERS = "id,name,x,y\ndepot,,0,0\n007,Café Müller,3.5,4\n7779,Total,-6,1200.25\n"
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
