"""A day's stops and vehicles, and what the reports of one stop add up to."""

from dataclasses import dataclass, field
from typing import NamedTuple

from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.notices import Notice


class Claim(NamedTuple):
    """What one vehicle says of a stop. A correction keeps the place of the first report."""

    report: ev.Reported
    first: ev.Reported


@dataclass
class Vehicle:
    outline: ev.VehicleOutline
    plan: str
    version: int = 0  # the hand-out that last changed its day
    received: int = 0  # the latest version that its phone has shown
    is_out: bool = False  # it serves nobody else today
    secrets: list[str] = field(default_factory=list)  # of its links, the one in force last
    # A stop may be served before the driver learns that it has moved.
    had: dict[str, None] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.outline.name

    @property
    def stops(self) -> list[str]:
        return [each.id for each in self.outline.visits]

    @property
    def secret(self) -> str | None:
        return self.secrets[-1] if self.secrets else None


@dataclass
class Stop:
    id: str
    name: str
    plan: str | None = None
    holder: Vehicle | None = None  # on whose route it is
    why_unserved: str = "has not been planned yet"
    last_holder: str | None = None  # even if the stop has since been dropped
    added: ev.CustomerAdded | None = None  # if its customer is in no table
    is_dropped_by_replan: bool = False
    was_reported: bool = False  # even if that has been undone
    events: list[ev.StopEvent] = field(default_factory=list)  # those that are not undone

    # The rest follows from `events`.
    claims: dict[str | None, Claim] = field(default_factory=dict)  # by vehicle
    cancellation: ev.Cancelled | None = None
    retry: ev.Retried | None = None

    @property
    def holder_name(self) -> str | None:
        return self.holder.name if self.holder else None

    @property
    def driver(self) -> str | None:
        """Who is taken to have been there, if a report does not say. A van that is out was not."""
        return self.holder.name if self.holder and not self.holder.is_out else None

    @property
    def claim(self) -> Claim | None:
        """The claim that counts. Until a conflict is settled, that is the first delivery."""
        claims = self.claims.values()
        return min(claims, key=lambda e: (not e.report.is_delivery, e.first.number), default=None)

    @property
    def report(self) -> ev.Reported | None:
        return claim.report if (claim := self.claim) else None

    @property
    def delivery(self) -> ev.Reported | None:
        return report if (report := self.report) and report.is_delivery else None

    @property
    def is_open(self) -> bool:
        return not (self.claims or self.cancellation)

    @property
    def in_conflict(self) -> bool:
        return len(self.claims) > 1

    def apply(self, event: ev.StopEvent) -> None:
        self.was_reported = True
        if isinstance(event, ev.Undone):
            self.events = [each for each in self.events if each.number not in event.undoes]
        else:
            self.events.append(event)
        self.claims, self.cancellation, self.retry = {}, None, None
        for each in self.events:
            match each:
                case ev.Reported(is_overtaken=False):
                    self._take_report(each)
                case ev.Cancelled():
                    self.claims, self.cancellation = {}, each
                case ev.Retried():
                    self.claims, self.cancellation, self.retry = {}, None, each
        if self.delivery:  # the goods have gone, though the driver may not have heard in time
            self.cancellation = None

    def _take_report(self, report: ev.Reported) -> None:
        # A report that names no vehicle is corrected by whichever turns out to have been there.
        earlier = self.claims.get(report.vehicle) or self.claims.pop(None, None)
        if report.settles:
            earlier, self.claims = earlier or self.claim, {}
        is_second_visit = earlier and report.is_delivery and not earlier.report.is_delivery
        first = earlier.first if earlier and not is_second_visit else report
        self.claims[report.vehicle] = Claim(report, first)
        if report.settles:
            self.cancellation = None
