"""A call's input, as a request in JSON or as a form of tables: checked, or read to be planned."""

from hedgeroute.firm.firm import Firm
from hedgeroute.reading.cells.reading import Reading, result_notes
from hedgeroute.reading.check import Check, check
from hedgeroute.reading.formats.request_file import parse_request_body
from hedgeroute.reading.origins import Origins
from hedgeroute.reading.request import Unchecked, doubted, with_addresses_placed
from hedgeroute.reading.tables.doubts import refusals, refuse
from hedgeroute.service.forms import is_form, parts_of, settings_in
from hedgeroute.settings import Settings
from hedgeroute_shared.findings import Finding
from hedgeroute_shared.request import Request
from hedgeroute_shared.validation import validate


def strictness(strict: bool = False, require_answers: bool = False) -> Settings:
    """Read a call's query. It can only make a form's own settings stricter."""
    given = {"strict": strict, "require_answers": require_answers}
    return Settings.parse({key: True for key in given if given[key]})


def request_in(body: bytes, content_type: str, query: Settings, service: Settings) -> Request:
    if not is_form(content_type):
        request = validate(Request, _placed(body, service, reading := Reading(query)))
        if query.strict:
            doubted(request, reading)
            refuse(reading)
        return request
    found, settings = list[Finding](), query.over(settings_in(parts_of(body, content_type)))
    return with_notes(Firm(settings, found.extend, service=service).request(), found)


def with_notes(request: Request, found: list[Finding]) -> Request:
    """There is no terminal, so the result tells how the tables were read."""
    doubts = result_notes(each for each in found if each.level == "doubt")
    others = [e.text for e in found if e.level == "note" and not (e.is_quiet or e.is_for_result)]
    for instance in request.instances:
        instance.notes = list(dict.fromkeys([*doubts, *(instance.notes or ()), *others])) or None
    return request


def check_in(
    body: bytes, content_type: str, query: Settings, service: Settings
) -> tuple[Check, bool]:
    """Return the check, and whether a job with this input would be refused."""
    if is_form(content_type):
        query = query.over(settings_in(parts_of(body, content_type)))
        found = Firm(query, service=service).check()
    else:
        reading = Reading()
        found = check(
            lambda: Unchecked(_placed(body, service, reading), Origins("the body")), reading
        )
    return found, bool(refusals(found.shown, query))


def _placed(body: bytes, service: Settings, reading: Reading) -> object:
    return with_addresses_placed(parse_request_body(body), Firm(service).locator, reading)
