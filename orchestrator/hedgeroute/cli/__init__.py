"""The `hedgeroute` command. Each command imports what it needs when it runs, so --help is quick."""

import atexit
import gc
import io
import os
import sys
from typing import Any

import click

from hedgeroute.cli import checking, days, jobs, locate, planning, reading, services
from hedgeroute.cli.messages import ExitCode, say, worded
from hedgeroute_shared.errors import ClusterError, InputError, RoadsError

_SECTIONS = {
    "Setting up": (reading.init, reading.check, locate.locate),
    "Planning": (planning.plan, planning.replan, planning.choose),
    "The drivers' day": (days.hand_out, days.log, days.day, days.days, days.backup),
    "Testing the figures": (checking.evaluate, checking.replay, checking.backtest),
    "Jobs on the cluster": (
        jobs.submit,
        jobs.status,
        jobs.result,
        jobs.cancel,
        jobs.delete,
        jobs.jobs,
    ),
    "Services": (services.up, services.serve, services.worker),
    "For programmers": (planning.generate, planning.schema),
}


class _Commands(click.Group):
    """Lists the commands in sections, and turns an error into one line and an exit code."""

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{c.name:<8}", c.get_short_help_str(100)) for c in commands])

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")  # not every terminal has an ω
        try:
            return super().invoke(ctx)
        except click.UsageError as error:
            say(f"Error: {error.format_message()} See --help.")
            ctx.exit(ExitCode.BAD_INPUT)
        except InputError as error:
            say(f"Error: {worded(error.finding)}")
            ctx.exit(ExitCode.BAD_INPUT)
        except (ClusterError, RoadsError) as error:
            say(f"Error: {error}")
            ctx.exit(ExitCode.NO_CLUSTER)
        except KeyboardInterrupt:
            ctx.exit(ExitCode.INTERRUPTED)


@click.group(
    cls=_Commands,
    commands=[each for section in _SECTIONS.values() for each in section],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit codes: 0 done; 1 a task failed; 2 bad input; 3 the plan misses the rule, breaks "
    "a limit or leaves customers unserved; 4 the cluster or a server cannot be reached, "
    "or the wait ran out.",
)
@click.version_option(package_name="hedgeroute")
def main() -> None:
    """Plan delivery routes when tomorrow's demand is not known."""
    # The libraries bring some 200,000 objects that live to the end, and need no collecting.
    gc.set_threshold(400_000)
    atexit.register(gc.freeze)
    # Tasks use the cores already. OpenBLAS would start a thread on each, which spins for a while.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
