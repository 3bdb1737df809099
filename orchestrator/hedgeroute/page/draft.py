"""A day while it is worked on: its choices, and the steps that Undo leads back through."""

from datetime import date

from pydantic import BaseModel, Field

from hedgeroute.firm.stored import Stored

TICKS = ("broken", "call_in")  # as the news of a replan calls them


class Move(BaseModel):
    stop: str
    route: str | None = None
    """The route to move to. With neither a route nor a vehicle, the stop is left out."""
    vehicle: str | None = None
    """The type of vehicle to start a new route with."""
    position: int = 0
    is_new_trip: bool = False
    """The route is over, and its vehicle goes out again."""


class State(BaseModel):
    job: str | None = None
    """The job that made the plan, or null for the plan that has been handed out."""
    instance: str | None = None
    """The name of the instance that is shown, if the day or the job has several."""
    plan: str | None = None
    """The plan's name, if it is not the one that the rule picked."""
    moves: list[Move] = []
    pinned: list[str] = []
    rule: str | None = None
    """The rule that keeps a rework as safe as a plan that was taken from the chart."""
    is_rework: bool = False
    """The job started from routes that no driver may have seen."""
    ticked: dict[str, list[str]] = {}
    """Those of the draft's ticks that the job knew of."""

    @property
    def is_edited(self) -> bool:
        return bool(self.moves or self.plan)

    @property
    def is_new(self) -> bool:
        return bool(self.job or self.is_edited)

    def followed_by(self, job: str | None, is_rework: bool = False) -> "State":
        """Make the state of the next plan, which keeps the pins and the care."""
        return State(job=job, pinned=self.pinned, rule=self.rule, is_rework=is_rework)


class Draft(Stored):
    version: int = 0
    """A count of changes. Each names the version that it saw, so that a stale one is refused."""
    last_change: str = ""
    """A digest of the form that made this version, so that a double click counts once."""
    hand_outs: int | None = None
    """How many plans had been handed out by then. Edits of an earlier one no longer apply."""
    states: list[State] = Field(default_factory=list)
    """The undo history, oldest first."""
    without: list[str] = Field(default_factory=list)
    call_in: list[str] = Field(default_factory=list)
    visit: list[str] = Field(default_factory=list)
    hold_back: list[str] = Field(default_factory=list)
    rule: str | None = None
    is_balanced: bool | None = None
    """Where this or the rule is null, the settings count."""
    like: date | None = None
    """An earlier day whose drivers are to keep their customers."""
    ticked: dict[str, list[str]] = Field(default_factory=dict)
    """Who is broken down or called in, until a rework that knows of it is handed out."""

    @property
    def shown(self) -> State:
        return self.states[-1] if self.states else State()


def names_beyond(ticks: dict[str, list[str]], known: dict[str, list[str]]) -> dict[str, list[str]]:
    return {key: [e for e in names if e not in known.get(key, ())] for key, names in ticks.items()}
