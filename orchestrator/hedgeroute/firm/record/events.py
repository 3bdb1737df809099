"""What can happen on a day. An event is stored as its JSON, and is never changed afterwards."""

from datetime import UTC, datetime
from typing import Annotated, Literal, get_args

from pydantic import BaseModel, Field, TypeAdapter

from hedgeroute_shared.goods import Order
from hedgeroute_shared.places import Customer

# Amounts go by their columns in the log: "demand" and "pickup", or "demand.kg" with measures.
Amounts = dict[str, float]
# An event is by one of these, or else by the vehicle that it names.
DISPATCHER, OURSELVES, LOG, LINKS = "dispatcher", "hedgeroute", "log.csv", "handout.json"
ORDERS = "orders"  # as the record calls the day's table of them, whatever its ending


class Event(BaseModel):
    type: str
    number: int = Field(0, exclude=True)  # its place in the whole record, once it is stored
    timestamp: datetime = Field(default_factory=lambda: datetime.now(UTC))
    by: str = DISPATCHER


class Visit(BaseModel):
    """A stop as its driver is told of it."""

    id: str
    trip: int
    minute: int | None = None
    order: Amounts | None = None
    place: str | None = None  # a digest of its position and address, to tell that it has moved


class VehicleOutline(BaseModel):
    name: str  # no other vehicle of the day has it
    title: str
    kind: str
    kind_number: int
    driver: str | None
    visits: list[Visit]
    loads: list[str]  # for each trip, as the driver reads it


class Promise(BaseModel):
    """The figures of the last plan that was handed out before the day began."""

    cost: float
    route_failure: float
    unit: str | None  # of the cost


class PlanOutline(BaseModel):
    """As much of one instance's plan as the day's state needs, so that no result has to be read."""

    name: str  # no other plan of the day has it
    index: int  # of the instance in its result
    replaces: list[str]
    has_begun: bool
    promise: Promise
    unit: str | None
    most: Amounts  # the largest amount that is believed at one stop
    customers: dict[str, str]  # their names by their ids
    vehicles: list[VehicleOutline]
    unserved: dict[str, str]  # the reasons by the ids
    skipped: list[str] = []  # those of them that are optional, and whose cost is in the plan's


class HandedOut(Event):
    type: Literal["day.handed_out"] = "day.handed_out"
    job: str
    result: str  # the digest by which the record keeps it
    plans: list[PlanOutline]
    not_due: list[str] = []  # ids that the tables have dropped since the last plan was made


class Closed(Event):
    type: Literal["day.closed"] = "day.closed"


class Opened(Event):
    type: Literal["day.opened"] = "day.opened"


class StopEvent(Event):
    id: str


class Reported(StopEvent):
    """A report is stored whole, even if it corrects one figure, so that it can stand alone."""

    type: Literal["stop.delivered", "stop.failed"]
    vehicle: str | None = None  # that was at the stop
    settles: bool = False  # the dispatcher's word takes the place of every vehicle's
    is_overtaken: bool = False  # it was made before a correction that arrived first, which stands
    given: Amounts = {}
    wanted: Amounts = {}  # only where that was more than was given
    left: float | None = None
    reason: str | None = None
    note: str | None = None
    received_by: str | None = None
    remarks: dict[str, str] = {}  # what a user has written in further columns of the log

    @property
    def is_delivery(self) -> bool:
        return self.type == "stop.delivered"

    @property
    def demand(self) -> Amounts:
        return self.given | self.wanted

    def says_the_same(self, other: "Reported") -> bool:
        keys = Reported.model_fields.keys() - {
            "number",
            "timestamp",
            "by",
            "settles",
            "is_overtaken",
        }
        return all(getattr(self, key) == getattr(other, key) for key in keys)


class Cancelled(StopEvent):
    type: Literal["stop.cancelled"] = "stop.cancelled"
    reason: str | None = None


class Retried(StopEvent):
    type: Literal["stop.retried"] = "stop.retried"
    after: float | None = None


class Undone(StopEvent):
    type: Literal["stop.undone"] = "stop.undone"
    undoes: list[int]


class OrdersChanged(Event):
    type: Literal["orders.changed"] = "orders.changed"
    orders: list[Order]
    withdrawn: list[str]
    names: dict[str, str]
    file: str  # the digest of the day's table of orders


class CustomerAdded(Event):
    type: Literal["customer.added"] = "customer.added"
    customer: Customer


class VehicleChanged(Event):
    type: Literal["vehicle.out", "vehicle.called_in"]
    vehicle: str


class LinkIssued(Event):
    type: Literal["link.issued"] = "link.issued"
    vehicle: str
    secret: str


class PlanReceived(Event):
    type: Literal["plan.received"] = "plan.received"
    vehicle: str
    version: int


News = Annotated[Reported | Cancelled | Retried | CustomerAdded, Field(discriminator="type")]


class PlanRequested(Event):
    type: Literal["plan.requested"] = "plan.requested"
    job: str
    as_of: int  # the last event that the plan knows of
    news: list[News]  # which the plan assumes, and which count once it is handed out


class SetAside(BaseModel):
    """A row of an edited file that could not be read."""

    row: int | None
    id: str | None
    cause: str


class FileEdited(Event):
    type: Literal["file.edited"] = "file.edited"
    file: str
    version: int | None  # of the copy that was edited, if it says
    changed: int = 0  # how many events came of it, which follow this one
    set_aside: list[SetAside]


AnyEvent = Annotated[
    HandedOut
    | Closed
    | Opened
    | Reported
    | Cancelled
    | Retried
    | Undone
    | OrdersChanged
    | CustomerAdded
    | VehicleChanged
    | LinkIssued
    | PlanReceived
    | PlanRequested
    | FileEdited,
    Field(discriminator="type"),
]
EVENT: TypeAdapter[Event] = TypeAdapter(AnyEvent)
TYPES = [
    name
    for kind in get_args(get_args(AnyEvent)[0])
    for name in get_args(kind.model_fields["type"].annotation)
]
