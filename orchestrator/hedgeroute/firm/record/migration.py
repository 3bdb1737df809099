"""Takes a day that was kept as files alone into the record. No file is changed or removed."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.change import Change
from hedgeroute.firm.record.events import LINKS, LOG
from hedgeroute.firm.record.handout import implied_by, issue_missing_links
from hedgeroute.firm.record.links import Handout
from hedgeroute.firm.record.log_edits import take_in_log
from hedgeroute.firm.record.outlines import outlines_of
from hedgeroute.firm.record.results import RESULT, earlier_results, parsed
from hedgeroute.firm.record.store import Call
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.result import Result


def migrate(change: Change, day: Path) -> None:
    change.is_migration, state = True, change.state
    handout, result = Handout.read(day / LINKS), None
    if (day / RESULT).exists():
        for path in earlier_results(day):
            with suppress(InputError):  # the drivers no longer have it, and its file stays
                _hand_out(change, path, handout)
        result = _hand_out(change, day / RESULT, handout)
    for link in handout.links:
        # Where a van changed its driver, the link was the van's, and so goes to the latest.
        its = [each for each in state.vehicles.values() if link.is_of(each)]
        if vehicle := max(its, key=lambda each: bool(each.stops), default=None):
            change.issue_link(vehicle.name, LINKS, link.secret)
    issue_missing_links(change)
    if (day / LOG).exists():
        take_in_log(change, (day / LOG).read_bytes())
    for instance, plan in zip(
        result.instances if result else (), state.plans.values(), strict=True
    ):
        change.add(*implied_by(instance.problem, plan.outline, state))
    # A phone may still send one of these taps again.
    if (taps := day / "taps.txt").exists():
        for tap in taps.read_text("utf-8", "replace").split():
            change.record.keep_call(change.date, tap, Call())
    change.settle()
    change.is_migration = False


def _hand_out(change: Change, path: Path, handout: Handout) -> Result:
    result = parsed(content := path.read_bytes(), f"days/{change.date}/{path.name}")
    outlines = outlines_of(result, change.state, replaces_all=True)
    if handout.promised_cost is not None and len(outlines) == 1:
        promised = {
            "cost": handout.promised_cost,
            "route_failure": handout.promised_route_failure or 0,
        }
        outlines[0].promise = outlines[0].promise.model_copy(update=promised)
    written = datetime.fromtimestamp(path.stat().st_mtime, UTC)
    digest = change.record.keep_result(content)
    change.add(ev.HandedOut(timestamp=written, job=result.job, result=digest, plans=outlines))
    return result
