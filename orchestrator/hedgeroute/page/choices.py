"""A day's choices: who drives, and how careful to be. They are saved as soon as they are made."""

from contextlib import suppress
from datetime import date
from functools import cached_property
from typing import Any

from hedgeroute.firm.served import ServedFirm
from hedgeroute.page.draft import Draft
from hedgeroute.page.site import Fields
from hedgeroute.reading.check import Check
from hedgeroute.settings import Settings
from hedgeroute.views.rules import rule_in_words
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.rota import off_on, rows_on

_USUAL_RULE, _USUAL_BALANCE = "expected-cost", "15%"
_EVERYONE = Settings(without=(), call_in=())
_CARE = {
    _USUAL_RULE: "Cheapest overall, even if vans often run short",
    "route-failure:0.1": "A little careful: 1 route in 10 may run short",
    "route-failure:0.05": "Careful: 1 route in 20 may run short",
    "route-failure:0.01": "Very careful: 1 route in 100 may run short",
}
_WITH_LOST_SALES = {"fill-rate:0.99": "Serve 99% of what customers want"}

_WITH_TANKS = {
    "run-out:0.05": "A little careful: 1 visit in 20 may come too late",
    "run-out:0.01": "Careful: 1 visit in 100 may come too late",
    "run-out:0.002": "Very careful: 1 visit in 500 may come too late",
}


def rules_to_offer(settings: Settings) -> dict[str, str]:
    rules = _CARE | (_WITH_LOST_SALES if settings.shortage_cost is not None else {})
    if settings.level_is:
        usual = (
            "Visit everyone"
            if settings.run_out_cost is None
            else "Cheapest, with the cost of running out"
        )
        rules = {_USUAL_RULE: usual} | _WITH_TANKS
    with suppress(ValueError):
        own = settings.rule or _USUAL_RULE
        rules.setdefault(own, rule_in_words(own).capitalize())
    return rules


class Choices:
    def __init__(self, firm: ServedFirm, on: date, draft: Draft) -> None:
        self._firm, self._on, self._draft, self._given = firm, on, draft, firm.settings()
        self.rules, self.like = rules_to_offer(self._given), draft.like
        self.rule = draft.rule if draft.rule in self.rules else self._given.rule or _USUAL_RULE
        self.is_balanced = (
            bool(self._given.balance) if draft.is_balanced is None else draft.is_balanced
        )

    @cached_property
    def _called(self) -> dict[str, str]:
        """The draft keeps the keys of the vehicles' rows, which stay when a name is corrected."""
        rows = self._firm.check().rows("vehicles")
        return {key: row.name for key, row in rows.items() if row.is_in_use}

    def _names(self, keys: list[str]) -> list[str]:
        """A driver who has since left the firm must not stop the day, and is left out."""
        if not (keys and self._called):
            return keys
        names = (self._called.get(each, each) for each in keys)
        return [each for each in names if each in self._called.values()]

    @property
    def keys(self) -> Settings:
        """The settings in which the day differs from the folder."""
        keys: dict[str, Any] = {}
        if self.rule != (self._given.rule or _USUAL_RULE):
            keys["rule"] = self.rule
        if self.is_balanced != bool(self._given.balance):
            keys["balance"] = _USUAL_BALANCE if self.is_balanced else None
        for key in ("without", "call_in"):
            if (names := self._names(getattr(self._draft, key))) != [*getattr(self._given, key)]:
                keys[key] = names
        for key in ("visit", "hold_back"):
            if ids := [each for each in getattr(self._draft, key) if each in self._tanks]:
                keys[key] = ids
        return Settings.parse(keys)

    @cached_property
    def _tanks(self) -> set[str]:
        """Those whose visits are chosen. A tank that has since gone must not stop the day."""
        if self._given.run_out_cost is None and not self.rule.startswith("run-out"):
            return set()
        return {each.id for its in self._firm.check().details.instances for each in its.tanks}

    def decide(self, label: str, choice: str) -> None:
        """Have a tank visited or held back; or with any other choice, leave that to the plan."""
        if label not in self._tanks:
            raise InputError("this is no tank or bin whose visits are chosen")
        for key in ("visit", "hold_back"):
            others = [each for each in getattr(self._draft, key) if each != label]
            setattr(self._draft, key, others + [label] * (choice == key))

    @cached_property
    def check(self) -> Check:
        return self._firm.check_day(self._on, self.keys)

    @cached_property
    def fleet(self) -> dict[str, str | None]:
        """Each driver or kind of vehicle, with the reason if the rota keeps it at home."""
        # In the day's own reading, whoever is unticked looks as if the table kept them at home.
        is_as_usual = not (self._draft.without or self._draft.call_in)
        usual = self._firm.check_day(self._on, self.keys if is_as_usual else _EVERYONE)
        read = usual.instances or self._firm.check().instances
        rota = read[0].rota if len(read) == 1 else []
        off = off_on(rota, self._on)
        return {each.called: off.get(each.called) for each in rows_on(rota, self._on)}

    @property
    def driving(self) -> set[str]:
        at_work = {name for name, why_off in self.fleet.items() if not why_off}
        without, call_in = ({*self._names(e)} for e in (self._draft.without, self._draft.call_in))
        return (at_work - without | call_in) & self.fleet.keys()

    def let_drive(self, names: set[str]) -> None:
        """Only what differs from the rota is kept, so that later changes to it still count."""
        keys = {name: key for key, name in self._called.items()}
        off = {name for name, why_off in self.fleet.items() if why_off}
        self._draft.without = [keys.get(e, e) for e in self.fleet if e not in names | off]
        self._draft.call_in = [keys.get(e, e) for e in self.fleet if e in names & off]

    def check_someone_drives(self) -> None:
        if self.fleet and not self.driving:
            raise InputError("nobody is driving; tick at least one driver")

    def save(self, form: Fields, like: date | None) -> None:
        draft, shown = self._draft, form.all("fleet")
        if shown:
            self.let_drive({*form.all("driving")} | (self.driving - {*shown}))
        if (rule := form.one("rule")) in self.rules and rule != self.rule:
            draft.rule, draft.shown.rule = rule, None
        if bool(form.one("balance")) != self.is_balanced:
            draft.is_balanced = not self.is_balanced
        draft.like = like
