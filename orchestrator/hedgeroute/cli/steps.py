"""The steps that commands are made of: read the input, run it, and hand over what came of it."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from pydantic import BaseModel

from hedgeroute.cli.messages import ExitCode, say, warn, worded
from hedgeroute.files import check_writable, write_files
from hedgeroute.firm.firm import Firm
from hedgeroute.output.console import percent_bar, progress_bar
from hedgeroute.output.terminal import show_result
from hedgeroute.reading.request import options_in
from hedgeroute.settings import OPTIONS, Settings, names_in
from hedgeroute.topics import Topic
from hedgeroute.views.decision import cautions
from hedgeroute.views.miles import in_miles
from hedgeroute.views.period import period_views, single_days
from hedgeroute_shared.errors import ClusterError, InputError
from hedgeroute_shared.fields import AS_IT_IS
from hedgeroute_shared.findings import Finding, Where
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import InstanceResult, Result
from hedgeroute_shared.validation import validate
from hedgeroute_shared.wording import listed


def firm_of(settings: Settings) -> Firm:
    """Make the firm that a command works for. It tells the terminal how its files were read."""

    def tell(findings: list[Finding]) -> None:
        if settings.out:
            check_writable(settings.out)
        for each in (each for each in findings if each.is_quiet):
            say(each.text)
        # Those that are for the result are said with it.
        warnings = [each for each in findings if not (each.is_quiet or each.is_for_result)]
        # An export may have dozens of unused columns, which would bury the warnings.
        if asked := [each.where.column for each in warnings if each.level == "question"]:
            columns = listed(list(dict.fromkeys(asked)), most=8)
            say(f"Not used, and may matter: {columns}. hedgeroute check says how to answer.")
        warnings = [each for each in warnings if each.level != "question"]
        for each in sorted(warnings, key=lambda each: each.level != "doubt"):
            in_a_result = each.without_path(), each._replace(where=Where())
            warn(worded(each), each.warning, *(its.warning for its in in_a_result))

    return Firm(settings, tell, percent_bar)


def afresh(request: Request) -> Request:
    """Refuse given routes to start from, in a command that has no use for them."""
    if any(each.current for each in request.instances):
        raise InputError("current: only plan and submit start from given routes; take it out")
    return request


def request_of(result: Result, settings: Settings, as_periods: bool) -> Request:
    """Make a request of a result's instances, with its options unless others are given."""
    own = names_in(Topic.DEMAND, Topic.CALENDAR, Topic.SALES, Topic.FLEET, Topic.BALANCE)
    own += names_in(Topic.DISTANCES, Topic.TIMES, Topic.TRAFFIC, Topic.PERIOD, Topic.TANKS)
    for name in settings.in_force:
        if name in own and name not in ("file", "learn_times"):
            cause = "does not go with a result, which holds its own input"
            raise InputError(f"{OPTIONS[name].flag} {cause}")
    if not all(each.chosen for each in result.instances):
        raise InputError(f"{settings.file}: has no plan to compare with; plan again")
    from hedgeroute.planning.evaluate import request_to_edit

    request = request_to_edit(result, as_periods) | options_in(settings)
    flags = {name: each.flag for name, each in OPTIONS.items()}
    return validate(
        Request, request, lambda path: flags.get(str(path[0]), str(settings.file)), context=AS_IT_IS
    )


@contextmanager
def compiling_here() -> Iterator[None]:
    from hedgeroute_workers.pipeline import announcing_compilation

    notice = "Compiling the solver for this machine. That can take a minute, and it is kept."
    with announcing_compilation(lambda: say(notice)):
        yield


def run(request: Request, firm: Firm) -> Result:
    """Plan on the cluster if one is named, and otherwise in this process."""
    if firm.settings.redis:
        from hedgeroute.cli.cluster import connect

        with connect(firm.settings.redis) as client:
            job = client.submit(request, prepare=lambda: firm.on_roads(request))
            say(f"Submitted job {job}")
            with progress_bar() as on_progress:
                return client.wait(job, firm.settings.timeout, on_progress, say)

    from hedgeroute.planning.local import run_locally

    request = firm.on_roads(request)
    with compiling_here(), progress_bar() as on_progress:
        return run_locally(request, on_progress)


def drawn(result: Result, firm: Firm) -> Result:
    """Draw the routes along the streets. A job keeps the lines, for whoever fetches it next."""
    if not result.lacks_lines:
        return result
    result = firm.with_lines(result, warn)
    if not (result.lacks_lines or result.job.startswith("local-")):
        from hedgeroute.cli.cluster import connect

        with suppress(ClusterError), connect(firm.settings.redis) as client:
            client.keep(result)
    return result


def hand_over(
    outcome: BaseModel,
    settings: Settings,
    show: Callable[[], None],
    files: Callable[[], Mapping[str, bytes | None]],
) -> None:
    """Write and print an outcome. A failure of either does not cost the user the other."""
    folder = settings.out
    try:
        if folder:
            written = files()
            write_files(folder, written)
            say(f"Wrote {listed([name for name in written if written[name]], most=6)} to {folder}")
    finally:
        if settings.as_json:
            sys.stdout.buffer.write(outcome.model_dump_json().encode() + b"\n")
        else:
            show()


def conclude(result: Result, settings: Settings) -> NoReturn:
    shown = in_miles(result, warn) if settings.miles else result

    def files() -> Mapping[str, bytes | None]:
        from hedgeroute.output.files import result_files

        return result_files(result, settings.out or Path(), shown)

    if result.status == "cancelled":
        warn(f"job {result.job} was cancelled; it has only the plans that were ready by then.")
    lines = {each.period.name: each.warnings for each in period_views(result)}
    lines |= {e.name: [its.text for its in cautions(e, result.rule)] for e in single_days(result)}
    for name, line in ((name, line) for name, its in lines.items() for line in its):
        warn(f"{name}: {line}" if len(lines) > 1 else line)
    hand_over(result, settings, lambda: show_result(shown), files)

    if result.status != "done":
        sys.exit(ExitCode.TASK_FAILED)
    periods = (each.chosen for each in result.periods or () if each.candidates)
    is_sound = all(map(_is_sound, result.instances)) and not any(
        e and e.violations for e in periods
    )
    sys.exit(ExitCode.DONE if is_sound else ExitCode.RULE_MISSED)


def _is_sound(instance: InstanceResult) -> bool:
    if not (instance.rule_met and instance.chosen) or instance.chosen.missed:
        return False
    # A firm's own routes are only measured. A plan is to be driven, and so is an edit of one.
    return not (instance.chosen.violations and (instance.candidates or instance.edit_of))
