"""Planning a folder's day as a job on the cluster, for the page and the HTTP routes alike."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from fastapi import HTTPException

from hedgeroute.cluster.client import Client
from hedgeroute.firm.basis import Basis, keep_basis
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.rework import Rework, rest_of, with_one_off_customers
from hedgeroute.firm.served import ServedFirm
from hedgeroute.firm.settings import zone_of
from hedgeroute.geography.roads.lines import draw
from hedgeroute.geography.roads.lookup import look_up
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
        # A caller's own keys are not the folder's, so they must not make the plan look outdated.
        basis = self.firm.basis(day.date)
        return self.start(day, self.from_tables(day, keys, tells), basis)

    def from_tables(self, day: Day, keys: Settings, tells: bool = False) -> Rework:
        state, found = day.state(), list[Finding]()
        with self.firm.opened(self.firm.with_orders_of(day.date, keys)) as firm:
            if not firm.has_tables:
                raise InputError("the folder has no table of customers; give one first")
            request = replace(firm, tell=found.extend).request_for(day.date)
            request = with_one_off_customers(request, day, state, firm)
        return Rework(with_notes(request, found) if tells else request, state.number, [])

    def rework(self, day: Day, news: Mapping[str, Any], keys: Settings | None = None) -> str:
        with self.firm.opened(keys) as firm:
            rework = rest_of(day, firm, news)
        return self.start(day, rework, None)

    def result(self, job: str) -> Result:
        """Return an ended job's result, with its routes drawn along the streets."""
        result = self.client.ended_result(job)
        return draw(result, self.firm.roads(), lambda _: None) if result.lacks_lines else result

    def start(self, day: Day, rework: Rework, basis: Basis | None) -> str:
        request = rework.request
        job = self.client.submit(request, prepare=lambda: look_up(request, self.firm.roads()))
        day.note_request(job, rework.as_of, rework.news)
        keep_basis(day, job, basis)
        return job
