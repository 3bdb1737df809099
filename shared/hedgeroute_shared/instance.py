"""One planning problem: the checks that its keys agree, and its part for one day."""

from collections.abc import Container, Mapping
from itertools import count, pairwise, product
from typing import Any, Self

from pydantic import PrivateAttr, ValidationError, model_validator

from hedgeroute_shared import limits
from hedgeroute_shared.clock import settle_clock
from hedgeroute_shared.dates import WEEKDAYS, short_weekday
from hedgeroute_shared.due import NotDue, not_due
from hedgeroute_shared.fields import UNPACKED, FieldError, first_repeat
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.goods import HISTORY_KEYS, check_goods, check_prices
from hedgeroute_shared.instance_fields import InstanceFields, LookAhead
from hedgeroute_shared.measures import names_in
from hedgeroute_shared.patterns import check_period
from hedgeroute_shared.pins import check_pins
from hedgeroute_shared.places import ALL_PERIOD_KEYS, Customer, Forecast, Place, VisitAmounts
from hedgeroute_shared.rota import fleet_on, has_rota, named_for_good, why_off
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.tanks import check_choosing, check_tanks
from hedgeroute_shared.traffic import check_curve, check_traffic
from hedgeroute_shared.validation import explain
from hedgeroute_shared.vehicles import VehicleType
from hedgeroute_shared.wording import listed

_MATRICES = ("distances", "durations", "leg_kinds")


class Instance(InstanceFields):
    """Customers, and the depots and the fleet that serve them."""

    _whole: "Instance | None" = PrivateAttr(default=None)
    _rota: list[VehicleType] | None = PrivateAttr(default=None)

    def among(self, ids: Container[str]) -> Self:
        """Return a copy with only these customers, without validating it again."""
        depots = len(self.depots_by_id)
        kept = [at for at, label in enumerate(self.place_ids) if at < depots or label in ids]
        changes: dict[str, Any] = {
            **{key: [e for e in getattr(self, key) if e in ids] for key in ("visit", "hold_back")},
            "customers": [each.among(ids) for each in self.customers if each.id in ids],
            "orders": self.orders and [each for each in self.orders if each.id in ids],
            "events": [each for each in self.events if not each.id or each.id in ids],
        }
        for key in _MATRICES if len(kept) < len(self.places) else ():
            if isinstance(matrix := getattr(self, key), list):
                changes[key] = [[matrix[row][column] for column in kept] for row in kept]
            elif matrix is not None:  # a worker's array
                changes[key] = matrix[kept][:, kept]
        if self.current:
            keep = [label for label in self.current.keep if label in ids]
            changes["current"] = self.current.model_copy(update={"keep": keep})
        part = self.model_copy(update=changes)
        part._whole = self.with_all_customers
        part.days = self.days and self.days[len(self.days) - part.history_length :]
        return part.with_road_table(self.road_table and self.road_table.among(kept))

    def with_tanks_stated(self, amounts: Mapping[str, Forecast]) -> Self:
        """Return a copy in which these amounts take the place of the tanks' fills and readings."""
        if not (direction := self.tank_direction):
            return self
        dropped: dict[str, object] = {HISTORY_KEYS[direction]: None, "readings": []}
        customers = [
            each.model_copy(update=dropped | {direction: amounts[each.id]})
            if each.id in amounts and self.is_tank(each)
            else each
            for each in self.customers
        ]
        part = self.model_copy(update={"customers": customers, "weather": []})
        part.days = (self.days or [])[len(self.days or []) - part.history_length :] or None
        return part

    def on_day(self, day: int, visits: Mapping[str, VisitAmounts]) -> Self:
        """Return one of a period's days as an ordinary instance, with these customers alone."""
        on, part = self.date_of(day), self.among(visits)
        if direction := self.tank_direction:
            stated = {label: getattr(each, direction) for label, each in visits.items()}
            part = part.with_tanks_stated({label: its for label, its in stated.items() if its})

        def visited(customer: Customer) -> Customer:
            changes = {key: Customer.model_fields[key].default for key in ALL_PERIOD_KEYS}
            changes |= {key: its for key, its in visits[customer.id] if its is not None}
            if short_weekday(on) not in changes.get("delivery_days", customer.delivery_days):
                changes.setdefault("delivery_days", [])
            return customer.model_copy(update=changes)

        has_orders = day == 0 and self.orders is not None
        keys = dict(part) | {
            "name": f"{short_weekday(on)} {on}",
            "date": on,
            "customers": list(map(visited, part.customers)),
            "orders": part.orders if has_orders else None,
            "orders_complete": self.orders_complete and has_orders,
            # A firm that has all its orders the night before knows who wants nothing.
            "skip_absent": self.skip_absent or (self.orders_complete and not has_orders),
            "balance_by": self.balance_by if self.balance is None else self.work_measure,
            **dict.fromkeys(("period", "current", "balance", "run_out_cost", "look_ahead")),
            **{"visit": [], "hold_back": []},
            **dict.fromkeys(("standing", "same_driver"), False),
        }
        return self.model_validate(keys, context=UNPACKED).with_road_table(part.road_table)

    def would_choose(self, rule: Rule) -> bool:
        return bool(self.level_is) and (self.run_out_cost is not None or rule.name == "run-out")

    def under(self, rule: Rule) -> Self:
        """Note whether the visits are chosen, as the rule may ask; or raise a FieldError."""
        instance, chooses = self, self.would_choose(rule)
        if chooses != bool(self.look_ahead):
            ahead = LookAhead(vehicles=self.rota) if chooses else None
            instance = self.model_copy(update={"look_ahead": ahead})
        check_choosing(instance)
        return instance

    def for_its_day(self) -> Self:
        """Drop the customers who are not due. Raise FieldError if the day cannot be planned."""
        if self.period:
            return self
        if self.orders_complete and self.orders is None and not self.has_begun:
            raise FieldError("needs the day's orders", "orders_complete", fix=Fix("orders"))
        self._check_someone_drives()
        if not (off := not_due(self)):
            return self
        weekday = WEEKDAYS[self.date.weekday()] if self.date else "that day"
        if len(off) == len(self.customers):
            if {*off.values()} == {NotDue.WEEKDAY}:
                message = f"no customer has {weekday} among its delivery days; check the date"
                raise FieldError(message, "customers")
            if {*off.values()} <= {NotDue.WEEKDAY, NotDue.NO_VISIT}:
                raise FieldError(f"no round is driven on {self.date}; check the date", "customers")
            raise FieldError("nobody who is due has ordered anything; check the orders", "orders")
        notes = [*(self.notes or ())]
        for reason in NotDue:
            if ids := [label for label, its in off.items() if its is reason]:
                notes.append(f"{reason.value.format(weekday=weekday)}: {listed(ids, most=8)}.")
        part = self.among(self.place_numbers().keys() - off.keys())
        if part.current and self.has_begun:
            part.current.progress = [each for each in self.progress if each.id not in off]
        try:
            part = self.model_validate(dict(part) | {"notes": notes})
        except ValidationError as error:
            fault = explain(error.errors()[0])[1]
            when = f"on {weekday}s" if NotDue.WEEKDAY in off.values() else "by their orders"
            raise FieldError(f"for those who are due {when}: {fault}", "customers") from None
        part._whole, part._rota = self, self._rota
        return part

    def _check_someone_drives(self) -> None:
        if not self.date and any(each.date for each in self.vehicles):
            raise FieldError("is a rota, and needs the day to plan", "vehicles", fix=Fix("date"))
        off = [f"{e.called}: {why}" for e in self.vehicles if (why := why_off(e, self.date))]
        if off and all(each.count == 0 for each in self.vehicles):
            cause = f"nobody is left to drive on {self.date} ({listed(off, most=4)})"
            fix = Fix("call_in", example="NAME", phrase="check the date, or give {}")
            raise FieldError(cause, "vehicles", fix=fix)

    @property
    def rota(self) -> list[VehicleType]:
        """The vehicles as they were given, for all days."""
        return self._rota or self.vehicles

    @property
    def with_all_customers(self) -> "Instance":
        """The instance as it was given, including the customers who are not due."""
        return self._whole or self

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if (index := first_repeat(customer.id for customer in self.customers)) is not None:
            message = f"{self.customers[index].id!r} is repeated; give each customer its own id"
            raise FieldError(message, "customers", index, "id")
        return self

    @model_validator(mode="after")
    def _check_depots(self) -> Self:
        if self.depots and self.depot != Place():
            raise FieldError("give depot or depots, not both", "depots")
        ids = [depot.id for depot in self.depots or ()] + [each.id for each in self.customers]
        if (index := first_repeat(ids)) is not None:
            message = f"{ids[index]!r} is already a depot's id; give each place its own"
            raise FieldError(message, *self.place_path(index), "id")
        for index, vehicle in enumerate(self.vehicles):
            self._check_is_depot(vehicle.depot, "vehicles", index, "depot")
            self._check_is_depot(vehicle.starts_at, "vehicles", index, "starts_at")
            self._check_is_depot(vehicle.ends_at, "vehicles", index, "ends_at")
            for label in vehicle.refills_at:
                self._check_is_depot(label, "vehicles", index, "refills_at")
        return self

    @model_validator(mode="after")
    def _settle_fleet(self) -> Self:
        """Settle who drives on the day. A period keeps the rows of all its days."""
        if self.period:
            self.vehicles = named_for_good(self.vehicles)
        else:
            if (has_rota(self.vehicles) or self.without or self.call_in) and self._rota is None:
                self._rota = self.vehicles
            choices = self.without, self.call_in, self.has_begun
            self.vehicles = fleet_on(self.vehicles, self.date, *choices)
        homes = {each.starts_at for each in self.vehicles}
        first, *others = self.depots_by_id
        for at, each in enumerate(self.vehicles):
            if first in homes and not each.depot:
                depot = next((label for label in others if label not in homes), first)
                self.vehicles[at] = each.model_copy(update={"depot": depot})
        return self

    @model_validator(mode="after")
    def _check_pins(self) -> Self:
        for index, customer in enumerate(self.customers):
            self._check_is_depot(customer.depot, "customers", index, "depot")
            for each in self.vehicles if customer.depot else ():
                if self.keeps_pins(each, customer) and {*each.refills_at} - {customer.depot}:
                    message = f"does not go with the refills_at of {each.called}; keep one"
                    raise FieldError(message, "customers", index, "depot")
        check_pins(self.customers, self.vehicles, self.keeps_pins)
        return self

    def _check_is_depot(self, label: str | None, *path: str | int) -> None:
        if label and label not in self.depots_by_id:
            known = ", ".join(self.depots_by_id)
            if self.depots:
                raise FieldError(f"there is no depot {label!r}; use one of {known}", *path)
            fix = Fix("depots", phrase="list it in depots ({})")
            raise FieldError(f"there is no depot {label!r}", *path, fix=fix)

    @model_validator(mode="after")
    def _check_matrices(self) -> Self:
        size = len(self.places)
        fix = f"it must be {size} by {size}: the depots, then each customer"
        for key in _MATRICES:
            if (matrix := getattr(self, key)) is None:
                continue
            if len(matrix) != size:
                raise FieldError(f"has {len(matrix)} rows; {fix}", key)
            for index, row in enumerate(matrix):
                if len(row) != size:
                    raise FieldError(f"has {len(row)} values; {fix}", key, index)
        return self

    @model_validator(mode="after")
    def _check_roads(self) -> Self:
        if not self.roads:
            return self
        for key in ("distances", "durations", "road_factor", "rounding"):
            if getattr(self, key) is not None:
                fix = Fix("roads", phrase="give either that or {}")
                raise FieldError("does not go with roads", key, fix=fix)
        for index, place in enumerate(self.places):
            if place.lat is None:
                message = "has no lat and lon, which roads need; give them, or leave out the roads"
                raise FieldError(message, *self.place_path(index))
        if len(self.customers) > limits.CUSTOMERS_ON_ROADS:
            message = f"on roads, the limit is {limits.CUSTOMERS_ON_ROADS:,}; split them up"
            raise FieldError(message, "customers")
        return self

    @model_validator(mode="after")
    def _check_positions(self) -> Self:
        placed = [place for place in self.places if place.point]
        for index, place in enumerate(self.places):
            if place.point is None and self.distances is None:
                message = "has no position; give x and y, lat and lon, an address, or distances"
                if place.address or place.street:
                    message = "has an address, which has not been placed; give lat and lon"
                raise FieldError(message, *self.place_path(index))
            if place.point and (place.lat is None) != (placed[0].lat is None):
                message = "mixes x and y with lat and lon; use one kind for every place"
                raise FieldError(message, *self.place_path(index))
        if self.distances is not None and self.road_factor not in (None, 1):
            message = "applies only to distances taken from positions; remove it or the distances"
            raise FieldError(message, "road_factor")
        return self

    @model_validator(mode="after")
    def _check_clock(self) -> Self:
        if self.speed is not None and self.durations is not None:
            raise FieldError("give speed or durations, not both", "speed")
        in_minutes = ("balance_by",) if self.balance_by == "minutes" else None
        if not self.has_clock and (path := next(self.time_fields(), in_minutes)):
            fix = Fix("speed", phrase="give a speed ({}), durations, roads or trips")
            raise FieldError("needs travel times", *path, fix=fix)
        places = zip(self.place_ids, self.places, map(self.place_path, count()), strict=False)
        if self.has_clock and (
            moved := settle_clock(places, self.fleet, self.customers, self.current)
        ):
            names = ", ".join(moved[:5]) + (" and others" if len(moved) > 5 else "")
            note = f"The hours of {names} are taken to lie past midnight; 25:00 is 01:00 at night."
            self.notes = [*(self.notes or ()), note]
        return self

    @model_validator(mode="after")
    def _check_traffic(self) -> Self:
        for key in ("traffic", "travel_curve", "leg_kinds") if self.trips else ():
            if getattr(self, key):
                raise FieldError("does not go with trips, which times are learnt from", key)
        is_by_position = self.is_mapped and self.distances is None and self.durations is None
        for index, trip in enumerate(self.trips or ()):
            if not (trip.has_ids or is_by_position):
                fault = "has positions, but the plan's legs do not come from lat and lon"
                raise FieldError(f"{fault}; give from and to ids", "trips", index)
        check_traffic(self.traffic, self.leg_kinds)
        check_curve(self.travel_curve or [])
        return self

    @model_validator(mode="after")
    def _settle_tanks(self) -> Self:
        """Take the amounts of bins for pickups, whatever a firm that has no others calls them."""
        check_tanks(self)
        if self.level_is == "fill":
            if not any(each.pickup_history or each.pickup for each in self.customers):
                self.customers = [each.as_pickups() for each in self.customers]
            if self.orders and not any(each.history or each.demand for each in self.customers):
                self.orders = [each.as_pickup() for each in self.orders]
            vars(self).pop("_directions", None)
        return self

    @model_validator(mode="after")
    def _check_measures(self) -> Self:
        measures = self.measure_names
        for index, vehicle in enumerate(self.vehicles):
            if set(names_in(vehicle.capacity)) != set(measures):
                wanted = f"in {', '.join(measures)}" if measures else "as one number"
                message = f"differs in its measures from the first vehicle's; give it {wanted}"
                raise FieldError(message, "vehicles", index, "capacity")
        needs_amounts = not (self.orders_complete or any(e.readings for e in self.customers))
        goods = self.customers, self.orders or [], self.directions
        check_goods(*goods, self.largest_capacities, needs_amounts)
        check_prices(self.customers, self.shortage_cost, self.leftover_cost, not self.only_collects)
        return self

    @model_validator(mode="after")
    def _check_days(self) -> Self:
        flows = self.flows
        ids = self.place_numbers()
        for index, event in enumerate(self.events):
            if event.id and event.id not in ids:
                message = f"{event.id!r} is no customer's id; correct it, or take the event out"
                raise FieldError(message, "events", index, "id")
        if self.builds_up and (own := [at for at, each in enumerate(self.events) if each.id]):
            raise FieldError("does not go with builds_up; leave one out", "events", own[0], "id")
        if self.days is None:
            key = next((key for key in ("date", "builds_up") if getattr(self, key)), None)
            if key and any(each.history and not each.demand for each in self.unordered):
                without = "a date" if key == "date" else key
                fix = f"give it dates with a year (in a request, days), or plan without {without}"
                raise FieldError(f"needs a dated history, and this one has only labels; {fix}", key)
            return self
        if len(self.days) != (longest := self.history_length):
            counts = f"{len(self.days)} dates, and the longest history {longest} entries"
            raise FieldError(f"has {counts}; give a date for each", "days")
        for index, (earlier, day) in enumerate(pairwise(self.days), start=1):
            if day <= earlier:
                message = f"{day} does not come after {earlier}; list each day once, oldest first"
                raise FieldError(message, "days", index)
        late = self.days_too_late * (not (self.orders_complete or self.level_is))
        for flow, measure in product(flows if late else (), self.measures):
            if not any(each.demand for each in flow):
                earlier_days = (each.history_in(measure)[:-late] for each in flow)
                if all(value is None for days in earlier_days for value in days):
                    message = f"the history has nothing before {self.date}; give a later date"
                    raise FieldError(message, "date")
        return self

    @model_validator(mode="after")
    def _check_period(self) -> Self:
        check_period(self)
        return self

    @model_validator(mode="after")
    def _check_current(self) -> Self:
        if self.current and not self.period:
            if self.current.now is not None and not self.has_clock:
                raise FieldError("needs a plan with travel times; leave it out", "current", "now")
            customers = self.place_numbers().keys()
            self.current.check_against(customers, self.vehicles, self.largest_capacities)
            for index, route in enumerate(self.current.routes):
                self._check_is_depot(route.depot, "current", "routes", index, "depot")
            for each in self.progress if self.only_collects else ():
                each.demand, each.pickup = None, each.demand if each.pickup is None else each.pickup
        return self
