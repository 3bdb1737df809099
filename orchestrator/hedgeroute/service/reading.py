"""A call's input, as a request in JSON or as a form of tables: checked, or read to be planned."""

from typing import Any

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.check import Check, check, check_inputs
from hedgeroute.reading.formats.request_file import parse_request_body
from hedgeroute.reading.origins import Origins
from hedgeroute.reading.request import Inputs, doubt_request, read_request, with_addresses_placed
from hedgeroute.reading.tables.addresses import Placing
from hedgeroute.reading.tables.doubts import refuse_doubts
from hedgeroute.service.uploads import uploaded
from hedgeroute_shared.request import Request
from hedgeroute_shared.validation import validate

_FORM = "multipart/form-data"


def request_in(body: bytes, content_type: str, strict: bool, placing: Placing) -> Request:
    if not content_type.lower().startswith(_FORM):
        reading = Reading()
        request = validate(
            Request, with_addresses_placed(parse_request_body(body), placing, reading)
        )
        if strict:
            doubt_request(request, Inputs(), reading)
            refuse_doubts(reading)
        return request
    with uploaded(body, content_type, placing) as (inputs, options, reading, folder):
        said: list[str] = []
        reading.warn = said.append
        request = read_request(inputs, options, reading)
        reading.check_all_honoured()
        if strict:
            refuse_doubts(reading)
    # There is no terminal, so the result tells how the tables were read.
    for instance in request.instances:
        notes = [each.for_result for each in reading.doubts] + [*(instance.notes or ()), *said]
        instance.notes = list(dict.fromkeys(each.replace(folder, "") for each in notes)) or None
    return request


def check_in(body: bytes, content_type: str, placing: Placing) -> Check:
    if not content_type.lower().startswith(_FORM):

        def read(reading: Reading) -> tuple[dict[str, Any], Origins]:
            return with_addresses_placed(parse_request_body(body), placing, reading), Origins(
                "the body"
            )

        return check(read, Inputs(), Reading())
    with uploaded(body, content_type, placing) as (inputs, options, reading, folder):
        found = check_inputs(inputs, options, reading).model_dump_json()
    return Check.model_validate_json(found.replace(folder, ""))
