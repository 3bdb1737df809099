from pydantic import Field

from hedgeroute_shared import limits
from hedgeroute_shared.current import Delivery
from hedgeroute_shared.fields import Label, Matrix, Time, Whole
from hedgeroute_shared.places import Customer
from hedgeroute_shared.request import Options


class Replan(Options):
    """The method, the ω values, the rule and the seed are the result's, unless they are given.

    With the result's ω values, it is refined if the result was.
    """

    progress: list[Delivery] = Field(default=[], max_length=limits.CUSTOMERS, fail_fast=True)
    """The stops served so far, in order. Those that an earlier replan knew may be left out."""
    add: list[Customer] = Field(default=[], max_length=limits.CUSTOMERS, fail_fast=True)
    drop: list[Label] = Field(default=[], fail_fast=True)
    """The ids of customers who take nothing after all."""
    broken: list[Label] = Field(default=[], fail_fast=True)
    """Those who serve nobody else: each by its route, its vehicle or its driver."""
    now: Time | None = None
    max_changes: Whole | None = None
    instance: Label | None = None
    """The name of the instance to replan, if the result has several."""
    distances: Matrix | None = None
    """The new table, if the plan had one: the depots, the customers who stay, then new ones."""
    durations: Matrix | None = None
