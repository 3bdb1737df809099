"""The `hedgeroute` command. Each command imports what it needs when it runs, so --help is quick."""

import atexit
import gc
import io
import sys
from typing import Any

import click

from hedgeroute.cli import checking, days, jobs, locate, planning, reading, services
from hedgeroute.cli.messages import ExitCode, say
from hedgeroute_shared.errors import ClusterError, InputError, RoadsError


class _Commands(click.Group):
    """Lists commands in the order of a day's work, and turns errors into one line and a code."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")  # not every terminal has an ω
        try:
            return super().invoke(ctx)
        except click.UsageError as error:
            say(f"Error: {error.format_message()} See --help.")
            ctx.exit(ExitCode.BAD_INPUT)
        except InputError as error:
            say(f"Error: {error}")
            ctx.exit(ExitCode.BAD_INPUT)
        except (ClusterError, RoadsError) as error:
            say(f"Error: {error}")
            ctx.exit(ExitCode.NO_CLUSTER)
        except KeyboardInterrupt:
            ctx.exit(ExitCode.INTERRUPTED)


@click.group(
    cls=_Commands,
    commands=[
        *(reading.init, reading.check, locate.locate),
        *(planning.plan, planning.replan, planning.choose),
        *(days.hand_out, days.log, days.days),
        *(checking.evaluate, checking.replay, checking.backtest),
        *(planning.generate, planning.schema),
        *(jobs.submit, jobs.status, jobs.result, jobs.cancel, jobs.delete, jobs.jobs),
        *(services.worker, services.serve, services.up),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit codes: 0 done; 1 a task failed; 2 bad input; 3 the plan misses the rule, breaks "
    "a limit or leaves customers unserved; 4 the cluster or a server cannot be reached, "
    "or the wait ran out.",
)
@click.version_option(package_name="hedgeroute")
def main() -> None:
    """Plan delivery routes when tomorrow's demand is not known."""
    # The libraries bring some 100,000 objects that live to the end, and need no collecting.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
