"""The command that places a table's addresses."""

import sys
from collections import Counter
from pathlib import Path
from typing import Any

import click

from hedgeroute.cli.addresses import FILE_NAME, locator_from
from hedgeroute.cli.messages import ExitCode, say, warn
from hedgeroute.cli.options import PATH, geocoder_options, reading_options
from hedgeroute_shared.errors import InputError

_MOST_LISTED = 20


@click.command()
@click.argument("table", type=PATH)
@click.option(
    "--roads", envvar="HEDGEROUTE_ROADS", metavar="FILE", help="An OpenStreetMap extract."
)
@geocoder_options
@click.option(
    "--out",
    type=PATH,
    default=FILE_NAME,
    show_default=True,
    metavar="FILE",
    help="What it knows already is kept.",
)
@reading_options
def locate(table: Path, out: Path, **given: Any) -> None:
    """Place a table's addresses, and write their positions.

    TABLE has an id, and an address; or a street, house_number, postcode and city. Set a lat and lon
    in the written file by hand, and it is kept. plan does all this by itself.
    """
    from hedgeroute.cli import steps
    from hedgeroute.geography.addresses.memory import Memory, Remembered
    from hedgeroute.reading.tables.addresses import Address, Position
    from hedgeroute.reading.tables.customers import read_places

    if not (given["geocoder"] or (given["roads"] and "://" not in given["roads"])):
        raise InputError("give a map (--roads FILE.osm.pbf), or a server (--geocoder URL)")
    if out.resolve() == table.resolve() or not (memory := Memory(out)).is_ours:
        raise InputError(
            f"--out {out}: is no {FILE_NAME} of ours, and is left alone; name a new .csv"
        )
    with steps.reading_files(given) as reading:
        places, addresses = read_places(table, reading), {}
        for label, (_, place) in places.items():
            if "lat" in place and "lon" in place:
                memory.rows[label] = Remembered(
                    Position("by hand", place["lat"], place["lon"], "in the table")
                )
            else:
                addresses[label] = Address.of(place)
        locator_from(given, out).fill(memory, addresses, reading)
        memory.save(always=True)

    found = {label: memory.rows[label].position for label in places}
    counts = Counter(each.match for each in found.values())
    say(f"Wrote {out}: {', '.join(f'{count:,} {match}' for match, count in counts.most_common())}.")
    to_fix = [
        label for match in ("none", "street") for label in found if found[label].match == match
    ]
    for label in to_fix[:_MOST_LISTED]:
        fault = "only its street is known" if found[label].match == "street" else "not found"
        warn(f"{places[label][0]}: {memory.rows[label].address!r}: {fault} ({found[label].found}).")
    if to_fix:
        say(f"To check: {len(to_fix):,}. Correct each address, or give its lat and lon in {out}.")
    sys.exit(ExitCode.BAD_INPUT if to_fix and given["strict"] else ExitCode.DONE)
