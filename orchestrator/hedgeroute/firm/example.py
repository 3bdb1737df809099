"""An invented firm to try things on: five drivers, their customers, and orders up to yesterday."""

from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from hedgeroute.escapes import safe_csv
from hedgeroute.firm import uploads
from hedgeroute.firm.record.store import FILE_NAME as RECORD
from hedgeroute.firm.record.store import Store
from hedgeroute.firm.stored import locked
from hedgeroute.settings import Settings
from hedgeroute_shared.errors import StorageError

_TOWNS = {
    "Norton": (51.44, -2.47),
    "Easton": (51.37, -2.3),
    "Sutton": (51.25, -2.38),
    "Weston": (51.33, -2.6),
}
_SHOPS = (
    "Corner Café",
    "Farm Shop",
    "Station Kiosk",
    "Park Hotel",
    "Tea Rooms",
    "Market Deli",
    "Care Home",
    "Bridge Inn",
    "Food Hall",
    "School Canteen",
)
_BY_WEEKDAY = (0.9, 0.95, 1.0, 1.0, 1.2, 1.15, 0.8)  # factors on demand, from Monday to Sunday
_NAME = "An invented bakery"
_SETTINGS = f"""\
# An invented bakery. Its drivers, its customers and their orders are invented too.
format = 1
name = "{_NAME}"
customers = "customers.csv"
history = "orders.csv"
vehicles = "vehicles.csv"
speed = 40
road_factor = 1.3
service_minutes = 8
"""


def example_files() -> dict[str, bytes]:
    random = np.random.default_rng(1)
    customers: list[list[object]] = [["depot", "Bakery", 51.345, -2.452, "", "", ""]]
    for town, centre in _TOWNS.items():
        for number, shop in enumerate(_SHOPS, start=1):
            lat, lon = (centre + random.normal(0, (0.015, 0.025))).round(5).tolist()
            address = f"{7 * number} High Street, {town}"
            closes = "09:30" if number % 4 == 0 else "13:00"
            note = "Ring at the side door" * (number % 5 == 1)
            customers.append([len(customers), f"{shop}, {town}", lat, lon, address, closes, note])
    means = random.uniform(5, 18, len(customers) - 1)
    orders: list[list[object]] = []
    for day in (date.today() - timedelta(ago) for ago in range(56, 0, -1)):
        took = random.poisson(means * _BY_WEEKDAY[day.weekday()] * random.lognormal(0, 0.08))
        orders += [[str(day), at, crates] for at, crates in enumerate(took.tolist(), start=1)]
    vans = [[driver, 160, "07:00", "14:00"] for driver in ("Ann", "Bob", "Cy", "Di", "Ed")]
    header = ["id", "name", "lat", "lon", "address", "closes", "notes"]
    return {
        "customers.csv": safe_csv([header, *customers]),
        "orders.csv": safe_csv([["date", "id", "crates"], *orders]),
        "vehicles.csv": safe_csv([["driver", "capacity", "shift start", "shift end"], *vans]),
        "hedgeroute.toml": _SETTINGS.encode(),
    }


def is_example(settings: Settings) -> bool:
    return settings.name == _NAME


def leave_example(folder: Path) -> None:
    """Empty the folder of all that is ours. It is only moved aside, as real work may be in it."""
    aside = folder / "replaced" / f"{datetime.now():%Y-%m-%d %H.%M.%S.%f} example"
    names = [RECORD, "days", uploads.FOLDER, "saving", "positions.csv", *example_files()]
    with locked(folder), Store(folder).locked():
        try:
            aside.mkdir(parents=True)
            for name in (each for each in names if (folder / each).exists()):
                (folder / name).rename(aside / name)
        except OSError as error:
            raise StorageError(f"cannot write to {folder} ({error.strerror})") from None
