"""The results that were handed out: as the record keeps them, and as a day's result.json."""

from functools import lru_cache
from pathlib import Path

from hedgeroute.firm.record.handout import stored_form
from hedgeroute.firm.record.state import DayState, Plan
from hedgeroute.firm.record.store import Store, digest_of
from hedgeroute.planning.plans import only
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.formats.result_file import read_result
from hedgeroute.source import Source
from hedgeroute_shared.result import Result

RESULT = "result.json"


def parsed(content: bytes, name: str) -> Result:
    return read_result(Source(Path(name), name, content=content), Reading())


@lru_cache(8)
def _stored(folder: Path, digest: str) -> Result:
    with Store(folder).reading() as record:
        content = record.result(digest)
    return parsed(content, RESULT)


def result_of(folder: Path, plan: Plan) -> Result:
    """Return a result of this plan alone. It is cached, so callers must not change it."""
    result = _stored(folder, plan.handed_out.result)
    instance = result.instances[plan.outline.index]
    if instance.name != plan.name:
        problem = instance.problem.model_copy(update={"name": plan.name})
        instance = instance.model_copy(update={"name": plan.name, "problem": problem})
    return only(result, instance)


def joined_result(folder: Path, state: DayState) -> Result:
    """Return all the day's plans as one result, which has the latest one's job and rule."""
    results = [result_of(folder, each) for each in state.plans.values()]
    return results[-1].model_copy(update={"instances": [each.instances[0] for each in results]})


def earlier_results(day: Path) -> list[Path]:
    numbered = (each for each in day.glob("result-*.json") if each.stem[7:].isdecimal())
    return sorted(numbered, key=lambda each: int(each.stem[7:]))


def result_files(folder: Path, day: Path, state: DayState) -> dict[str, bytes | None]:
    """Return result.json if it is out of date, and a numbered copy of the one before."""
    before = (day / RESULT).read_bytes() if (day / RESULT).exists() else None
    if {digest_of(before)} == {each.handed_out.result for each in state.plans.values()}:
        return {}
    if before in (None, content := stored_form(joined_result(folder, state))):
        return {} if before else {RESULT: content}
    last = max((int(each.stem[7:]) for each in earlier_results(day)), default=0)
    return {f"result-{last + 1}.json": before, RESULT: content}
