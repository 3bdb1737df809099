"""Follows every fix that any test's input is offered, to see that it does what it promises."""

import re

import pytest

from hedgeroute.firm import firm
from hedgeroute.reading import request
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.check import check
from hedgeroute.settings import Settings
from hedgeroute_shared.errors import InputError

_ASSEMBLE, _ADD, _RAISE = request.assemble, Reading.add, InputError.__init__


def _subject(finding):
    return finding.level, finding.code, finding.where


def broken_promises(settings, locate, logged):
    """List the fixes that leave their finding in place, or that add an error."""

    def findings(given):
        reading = Reading(given)
        return check(lambda: _ASSEMBLE(reading, locate, logged), reading).shown

    before = findings(settings)
    errors = [each for each in before if each.level == "error"]
    for finding in before:
        for fix in (each for each in finding.fixes if each.value is not None):
            after = findings(Settings.parse({fix.key: fix.value or True}).over(settings))
            if any(_subject(each) == _subject(finding) for each in after):
                yield f"{fix.flag} does not settle: {finding.text}"
            # An error hides those in what is read after it, so only the same column's count then.
            for new in (each for each in after if each.level == "error" and each not in errors):
                if not errors or (new.where.column and new.where.column == finding.where.column):
                    yield f"{fix.flag} adds: {new.text}"


@pytest.fixture(autouse=True)
def every_fix_works(request):
    """The fixes are followed as soon as one is offered, since a test may rewrite its files."""
    latest, faults = [], []
    # Plans are slow to read again, and those tests meet the same few notes over and over.
    skipped = () if request.path.parent.name == "reading" else ("note",)

    def assemble(reading, *others):
        latest[:] = [(reading.settings, *others)]
        return _ASSEMBLE(reading, *others)

    def follow(finding):
        if latest and finding.where.file and re.search(r"(?<![\w-])--[a-z]", finding.cause):
            faults.append(f"the page would show a flag: {finding.cause}")
        is_offered = any(fix.value is not None for fix in finding.fixes)
        if latest and is_offered and finding.level not in skipped:
            faults.extend(broken_promises(*latest.pop()))

    def add(reading, finding):
        follow(finding)
        _ADD(reading, finding)

    def raised(error, *arguments, **more):
        _RAISE(error, *arguments, **more)
        follow(error.finding)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(firm, "assemble", assemble)
        patch.setattr("hedgeroute.reading.request.assemble", assemble)
        patch.setattr(Reading, "add", add)
        patch.setattr(InputError, "__init__", raised)
        yield
    assert not faults, "\n".join(dict.fromkeys(faults))
