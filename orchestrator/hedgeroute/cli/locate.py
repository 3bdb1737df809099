"""The command that places a table's addresses."""

import sys
from collections import Counter
from typing import TYPE_CHECKING

import click

from hedgeroute.cli.command import InputFile, command
from hedgeroute.cli.messages import ExitCode, say, warn
from hedgeroute.source import Source
from hedgeroute.topics import Topic
from hedgeroute_shared.errors import InputError

if TYPE_CHECKING:
    from hedgeroute.settings import Settings


_MOST_LISTED = 20


@command(
    "roads",
    "geocoder",
    "geocoder_rate",
    Topic.READING,
    helps={"roads": "An OpenStreetMap extract."},
)
@click.argument("table", type=InputFile())
@click.option(
    "--out",
    type=InputFile(),
    default="positions.csv",
    show_default=True,
    metavar="FILE",
    help="What it knows already is kept.",
)
def locate(table: Source, out: Source, settings: "Settings") -> None:
    """Place a table's addresses, and write their positions.

    TABLE has an id, and an address; or a street, house_number, postcode and city. Set a lat and lon
    in the written file by hand, and it is kept. plan does all this by itself.
    """
    from hedgeroute.cli import steps
    from hedgeroute.geography.addresses.memory import Memory, Remembered
    from hedgeroute.reading.tables.addresses import Address, Position
    from hedgeroute.reading.tables.customers import read_places

    if not (settings.geocoder or settings.extract):
        raise InputError("give a map (--roads FILE.osm.pbf), or a server (--geocoder URL)")
    if out.path.resolve() == table.path.resolve() or not (memory := Memory(out)).is_ours:
        raise InputError(
            f"--out {out}: is no positions.csv of ours, and is left alone; name a new .csv"
        )
    with (firm := steps.firm_of(settings)).reading() as reading:
        places, addresses = read_places(table, reading), {}
        for label, (_, place) in places.items():
            if "lat" in place and "lon" in place:
                memory.rows[label] = Remembered(
                    Position("by hand", place["lat"], place["lon"], "in the table")
                )
            else:
                addresses[label] = Address.of(place)
        firm.locator.fill(memory, addresses, reading)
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
    sys.exit(ExitCode.BAD_INPUT if to_fix and settings.strict else ExitCode.DONE)
