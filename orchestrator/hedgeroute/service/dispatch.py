"""Planning a folder's day as a job on the cluster, for the page and the HTTP routes alike."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from fastapi import HTTPException

from hedgeroute.cluster.client import Client
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.rework import Rework, rest_of
from hedgeroute.firm.served import ServedFirm
from hedgeroute.firm.settings import zone_of
from hedgeroute.geography.roads.lines import draw
from hedgeroute.geography.roads.lookup import look_up
from hedgeroute.reading.tables.firm_orders import orders_in
from hedgeroute.service.reading import with_notes
from hedgeroute.settings import Settings
from hedgeroute_shared.dates import parse_date
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.findings import Finding
from hedgeroute_shared.result import Result


class Dispatch(NamedTuple):
    firm: ServedFirm
    client: Client

    def day(self, text: str) -> Day:
        """Parse a day from an address, so that no other text can become a folder's name."""
        zone = zone_of(self.firm.folder) if text.isalpha() else None
        try:
            return Day(self.firm.folder, parse_date(text, zone))
        except ValueError:
            raise HTTPException(404, "there is no such day; write YYYY-MM-DD") from None

    def plan(self, day: Day, keys: Settings, tells: bool = False) -> str:
        """Start a plan from the tables. With `tells`, its result says how they were read."""
        as_of, found = day.state().number, list[Finding]()
        # The day's own orders win over any that the folder names.
        own = orders_in(self.firm.source / "days" / str(day.date))
        with self.firm.opened(keys.over(Settings(orders=own)) if own else keys) as firm:
            if not firm.has_tables:
                raise InputError("the folder has no table of customers; give one first")
            request = replace(firm, tell=found.extend).request_for(day.date)
        return self.start(day, Rework(with_notes(request, found) if tells else request, as_of, []))

    def rework(self, day: Day, news: Mapping[str, Any], keys: Settings | None = None) -> str:
        with self.firm.opened(keys) as firm:
            rework = rest_of(day, firm, news)
        return self.start(day, rework)

    def result(self, job: str) -> Result:
        """Return an ended job's result, with its routes drawn along the streets."""
        result = self.client.ended_result(job)
        return draw(result, self.firm.roads(), lambda _: None) if result.lacks_lines else result

    def start(self, day: Day, rework: Rework) -> str:
        request = rework.request
        job = self.client.submit(request, prepare=lambda: look_up(request, self.firm.roads()))
        day.note_request(job, rework.as_of, rework.news)
        return job
