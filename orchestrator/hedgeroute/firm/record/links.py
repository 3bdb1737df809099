"""A day's handout.json: each vehicle's link. Changing a secret in it withdraws that link."""

from pathlib import Path

from pydantic import BaseModel, Field

from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.change import Change
from hedgeroute.firm.record.events import LINKS
from hedgeroute.firm.record.outlines import Key, key_of
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.record.stops import Vehicle
from hedgeroute.firm.stored import Stored
from hedgeroute_shared.errors import InputError


class Link(BaseModel):
    secret: str
    vehicle: str
    vehicle_number: int
    stops: list[str] = []
    had: list[str] = []
    version: int = 0
    changes: list[str] = []
    name: str | None = None  # of the vehicle in the record; a file from before it has none

    def is_of(self, vehicle: Vehicle) -> bool:
        if self.name:
            return self.name == vehicle.name
        return Key(self.vehicle, self.vehicle_number) == key_of(vehicle)


class Handout(Stored):
    version: int = 0
    links: list[Link] = Field(default_factory=list)
    promised_cost: float | None = None
    promised_route_failure: float | None = None


def links_file(state: DayState) -> bytes:
    promises = [each.outline.promise for each in state.plans.values()]
    links = [
        Link(
            secret=each.secret,
            vehicle=each.outline.kind,
            vehicle_number=each.outline.kind_number,
            stops=each.stops,
            had=list(each.had),
            version=each.version,
            changes=[e.text for e in each.notices if e.number == each.notices[-1].number],
            name=each.name,
        )
        for each in state.vehicles.values()
        if each.secret
    ]
    handout = Handout(
        version=state.version,
        links=links,
        promised_cost=sum(each.cost for each in promises),
        promised_route_failure=sum(each.route_failure for each in promises) / len(promises),
    )
    return handout.model_dump_json(indent=1).encode()


def take_in_links(change: Change, path: Path) -> None:
    """Take in the secrets that were changed. An older copy of the file brings no old link back."""
    state = change.state
    try:
        handout = Handout.read(path)
    except InputError as error:
        cause = f"{str(error).removeprefix(f'{path}: ')}. No link was withdrawn"
        fault = ev.SetAside(row=None, id=None, cause=cause)
        change.add(ev.FileEdited(by=LINKS, file=LINKS, version=None, set_aside=[fault]))
        return
    if state.set_aside.get(LINKS):
        change.add(ev.FileEdited(by=LINKS, file=LINKS, version=None, set_aside=[]))
    for vehicle in (each for each in state.vehicles.values() if each.secret):
        link = next((each for each in handout.links if each.is_of(vehicle)), None)
        if link and link.secret not in vehicle.secrets:
            is_used = any(link.secret in each.secrets for each in state.vehicles.values())
            change.issue_link(vehicle.name, LINKS, None if is_used else link.secret)
        elif not link and handout.version == state.version:
            change.issue_link(vehicle.name, LINKS)
