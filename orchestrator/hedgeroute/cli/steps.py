"""The steps that commands are made of: read the input, run it, and hand over what came of it."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn

from pydantic import BaseModel

from hedgeroute.cli.addresses import placing_from
from hedgeroute.cli.messages import ExitCode, say, warn
from hedgeroute.cli.roads import how_given, with_lines, with_roads
from hedgeroute.files import check_writable, write_files
from hedgeroute.output.console import progress_bar
from hedgeroute.output.terminal import show_result
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.origins import flag
from hedgeroute.reading.request import Inputs, read_request
from hedgeroute.reading.tables.doubts import doubt_unused, refuse_doubts
from hedgeroute.views.miles import in_miles
from hedgeroute.wording import cautions
from hedgeroute_shared.errors import ClusterError, InputError
from hedgeroute_shared.request import Options, Request
from hedgeroute_shared.result import InstanceResult, Result
from hedgeroute_shared.validation import validate
from hedgeroute_shared.wording import listed

Given = Mapping[str, Any]  # a command's options, by name


def reading_from(given: Given, needs_day_order: bool = False) -> Reading:
    return Reading(
        **{field.name: given[field.name] for field in fields(Reading) if field.name in given},
        needs_day_order=needs_day_order or bool(given.get("date")),
    )


@contextmanager
def reading_files(given: Given, needs_day_order: bool = False) -> Iterator[Reading]:
    """How files were understood is said only if they all were, so that an error stands alone."""
    notes, warnings, reading = list[str](), list[str](), reading_from(given, needs_day_order)
    reading.note, reading.warn = notes.append, warnings.append
    yield reading
    reading.check_all_honoured()
    doubt_unused(reading)
    if given.get("strict"):
        refuse_doubts(reading)
    if given.get("out"):
        check_writable(given["out"])
    for note in dict.fromkeys(notes):
        say(note)
    for doubt in reading.doubts:
        warn(f"{doubt.text}.", doubt.for_result)
    for line in warnings:
        warn(line)


def inputs_from(given: Given) -> tuple[Inputs, dict[str, Any]]:
    """With the options that are keys of the request."""
    given = {**given, "on_roads": how_given(given), "placing": placing_from(given)}
    given["read_logged"] = None
    if given["folder"] and given["learn_times"] is not False:
        from hedgeroute.firm.trips import logged_trips

        given["read_logged"] = logged_trips
    inputs = Inputs(**{field.name: given[field.name] for field in fields(Inputs)})
    return inputs, {key: given[key] for key in Options.model_fields if given[key] is not None}


def request_from(given: Given, reading: Reading) -> Request:
    request = read_request(*inputs_from(given), reading)
    if "from_routes" not in given and any(each.current for each in request.instances):
        raise InputError("current: only plan and submit start from given routes; take it out")
    if given.get("from_routes") or given.get("max_changes") is not None or given.get("keep"):
        from hedgeroute.reading.current import starting_from

        return starting_from(
            request, given["from_routes"], given["max_changes"], reading, given["keep"]
        )
    return request


def request_of(result: Result, given: Given) -> Request:
    """The instances of a result, with its options unless others are given."""
    for key in (field.name for field in fields(Inputs)):
        if key != "file" and given.get(key) not in (None, ()):
            raise InputError(f"{flag(key)} does not go with a result, which holds its own input")
    if not all(each.chosen for each in result.instances):
        raise InputError(f"{given['file']}: has no plan to compare with; plan again")
    from hedgeroute.planning.evaluate import request_to_edit

    request = request_to_edit(result) | inputs_from(given)[1]
    return validate(Request, request, lambda path: flag(str(path[0])))


@contextmanager
def compiling_here() -> Iterator[None]:
    from hedgeroute_workers.pipeline import announcing_compilation

    notice = "Compiling the solver for this machine. That can take a minute, and it is kept."
    with announcing_compilation(lambda: say(notice)):
        yield


def run(request: Request, given: Given) -> Result:
    """On the cluster if one is named, and otherwise in this process."""
    if given["redis"]:
        from hedgeroute.cli.cluster import connect

        with connect(given["redis"]) as client:
            job = client.submit(request, prepare=lambda: with_roads(request, given))
            say(f"Submitted job {job}")
            with progress_bar() as on_progress:
                return client.wait(job, given["timeout"], on_progress, say)

    from hedgeroute.planning.local import run_locally

    request = with_roads(request, given)
    with compiling_here(), progress_bar() as on_progress:
        return run_locally(request, on_progress)


def drawn(result: Result, given: Given) -> Result:
    """With its routes along the streets. A job keeps them, for whoever fetches it next."""
    if not result.lacks_lines:
        return result
    result = with_lines(result, given)
    if not (result.lacks_lines or result.job.startswith("local-")):
        from hedgeroute.cli.cluster import connect

        with suppress(ClusterError), connect(given["redis"]) as client:
            client.keep(result)
    return result


def hand_over(
    outcome: BaseModel,
    given: Given,
    show: Callable[[], None],
    files: Callable[[], Mapping[str, bytes | None]],
) -> None:
    """Write and print an outcome. A failure of either does not cost the user the other."""
    folder: Path | None = given["out"]
    try:
        if folder:
            written = files()
            write_files(folder, written)
            say(f"Wrote {listed([name for name in written if written[name]], most=6)} to {folder}")
    finally:
        if given["as_json"]:
            sys.stdout.buffer.write(outcome.model_dump_json().encode() + b"\n")
        else:
            show()


def conclude(result: Result, given: Given) -> NoReturn:
    shown = in_miles(result, warn) if given["miles"] else result

    def files() -> Mapping[str, bytes | None]:
        from hedgeroute.output.files import result_files

        return result_files(result, given["out"], shown)

    if result.status == "cancelled":
        warn(f"job {result.job} was cancelled; it has only the plans that were ready by then.")
    for instance in result.instances:
        for line in cautions(instance, result.rule):
            warn(f"{instance.name}: {line}" if len(result.instances) > 1 else line)
    hand_over(result, given, lambda: show_result(shown), files)

    if result.status != "done":
        sys.exit(ExitCode.TASK_FAILED)
    sys.exit(ExitCode.DONE if all(map(_is_sound, result.instances)) else ExitCode.RULE_MISSED)


def _is_sound(instance: InstanceResult) -> bool:
    if not (instance.rule_met and instance.chosen) or instance.chosen.missed:
        return False
    # A firm's own routes are only measured. A plan is to be driven, and so is an edit of one.
    return not (instance.chosen.violations and (instance.candidates or instance.edit_of))
