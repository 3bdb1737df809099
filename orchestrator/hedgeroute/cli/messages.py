"""What a command says beside its result: lines on standard error, and its exit code."""

import sys
from enum import IntEnum

import click

from hedgeroute.escapes import printable


class ExitCode(IntEnum):
    DONE = 0
    TASK_FAILED = 1
    BAD_INPUT = 2
    RULE_MISSED = 3
    NO_CLUSTER = 4
    INTERRUPTED = 130


def say(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def warn(line: str, *repeats: str) -> None:
    """It is said once for a command, and `repeats` of it in other words never."""
    context = click.get_current_context(silent=True)
    said = context.meta.setdefault(__name__, set()) if context else set()
    if line not in said:
        said.update((line, *repeats))
        say(f"Warning: {line}")
