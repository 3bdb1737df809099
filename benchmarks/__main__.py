"""Runs the benchmarks, and prints their tables as Markdown. A missed target gives exit code 1."""

import platform
import time
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import click

from benchmarks.bench import Bench, missed
from hedgeroute.planning.local import usable_cores
from hedgeroute_workers.warm_up import compile_kernels

_NEED_DATA = (
    "optima",
    "buffers",
    "effort",
    "certain",
    "fleets",
    "days",
    "changes",
    "drivers",
    "periods",
    "tanks",
    "growth",
    "distributor",
    "orders",
    "roads",
    "addresses",
    "bakery",
    "special_days",
    "lost_sales",
    "pickups",
    "traffic",
    "trips",
    "release",
)
_ALL = (
    *_NEED_DATA,
    "calibration",
    "absence",
    "learning",
    "punctuality",
    "logs",
    "breaks",
    "speed",
    "waiting",
    "reading",
    "page",
    "record",
    "taps",
    "paper",
    "cluster",
    "soak",
    "hosts",
)


@click.command(help=f"Run the named benchmarks, or all: {', '.join(_ALL)}.")
@click.argument("names", nargs=-1, type=click.Choice(_ALL), metavar="[NAME]...")
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder that holds the data sets; docs/benchmarks.md lists them.",
)
@click.option("--quick", is_flag=True, help="Use a sample of each set of instances.")
def main(names: tuple[str, ...], data: Path | None, quick: bool) -> None:
    print(
        f"{platform.machine()}, {usable_cores()} cores, "
        f"Python {platform.python_version()}, Numba {version('numba')}"
    )
    compile_kernels()
    for name in names or _ALL:
        print(f"\n## {name}\n", flush=True)
        if name in _NEED_DATA and not data:
            print("Skipped: it needs --data.")
            continue
        started = time.perf_counter()
        import_module(f"benchmarks.{name}").run(Bench(data or Path(), quick))
        print(f"({time.perf_counter() - started:.0f} s)", flush=True)
    if missed:
        raise click.ClickException(f"missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
