"""What a command says beside its result: lines on standard error, and its exit code."""

import sys
from enum import IntEnum
from typing import TYPE_CHECKING

import click

from hedgeroute.escapes import printable
from hedgeroute_shared.findings import Finding

if TYPE_CHECKING:
    from hedgeroute.settings import Settings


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
    """Warn only once in a command. `repeats` are the same warning in other words."""
    context = click.get_current_context(silent=True)
    said = context.meta.setdefault(__name__, set()) if context else set()
    if line not in said:
        said.update((line, *repeats))
        say(f"Warning: {line}")


def word_fixes_as_keys(settings: "Settings") -> None:
    """Have `worded` offer each fix as a key too, if this command reads a folder."""
    click.get_current_context().meta["folder settings"] = settings.folder and settings


def worded(finding: Finding) -> str:
    settings = click.get_current_context().meta.get("folder settings")
    if not (settings and finding.fixes):
        return finding.warning
    from hedgeroute.firm.settings import FILE_NAME, as_key

    keys = ", or ".join(dict.fromkeys(as_key(fix, settings) for fix in finding.fixes))
    return f"{finding.warning} (In {FILE_NAME}: {keys})"
