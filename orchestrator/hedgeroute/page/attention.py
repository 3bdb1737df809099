"""What the day's screen says above the routes: what is out of date, and what is amiss."""

from collections.abc import Iterator
from functools import cached_property
from urllib.parse import urlencode

from hedgeroute.firm.catching_up import put_off
from hedgeroute.firm.record.handout import check_not_overtaken
from hedgeroute.page import words
from hedgeroute.page.screen import DayScreen
from hedgeroute.page.words import Message
from hedgeroute.planning.plans import planned
from hedgeroute.views.advice import advice
from hedgeroute.views.decision import cautions
from hedgeroute.views.rules import rule_in_words
from hedgeroute_shared.errors import OvertakenError
from hedgeroute_shared.findings import Finding
from hedgeroute_shared.wording import listed

# The screen shows these in its own way, or has them afresh from the tables. The last is about
# the routes that a rework started from, which are no longer shown.
_SHOWN_APART = ("broken-limit", "unserved", "input", "limit-as-given")


class Attention:
    def __init__(self, screen: DayScreen) -> None:
        self.screen, self.day, self.plan, self.state = screen, screen.day, screen.plan, screen.state

    @cached_property
    def overtaken(self) -> str | None:
        """Say why the plan that is shown cannot be handed out, if the record has moved on."""
        state, record = self.state, self.day.record
        if self.plan and self.day.is_from_before_the_start:
            return "The drivers have set off on the earlier plan since this one was made."
        if not (self.plan and state and (state.job or (state.is_edited and record.has_begun))):
            return None
        try:
            check_not_overtaken(self.day.editor.as_shown(state, bool(state.job)), record, True)
        except OvertakenError as error:
            return words.sentence(error.finding.cause)
        return None

    @cached_property
    def changes(self) -> list[str]:
        found = list(words.changes(self.day.changes)) if self.plan else []
        if (
            not (self.screen.is_new or found)
            and self.screen.following
            and (names := self.screen.following.changed_orders)
        ):
            found.append(f"Orders changed: {'; '.join(names[:5])}.")
        return found

    @cached_property
    def messages(self) -> list[Message]:
        """The findings of the tables and of the plan, the gravest first."""
        read = (
            self.screen.choices.check.shown
            if self.screen.choices and self.day.site.firm.is_set_up
            else []
        )
        grave = [e for e in read if e.level != "note" or e.is_for_result or e.code in words.GRAVE]
        grave = [each for each in grave if not _is_of_strangers(each)]
        found = [*self._of_day(), *map(words.message, grave), *self._of_plan()]
        return list({each.text: each for each in found}.values())

    def _of_day(self) -> Iterator[Message]:
        if self.screen.unplaced:
            text = f"Unserved, as not found on the map: {listed(self.screen.unplaced, most=20)}."
            yield Message("error", text, [], words.ON_THE_MAP)
        if strangers := self.screen.strangers:
            text = f"Unserved, as they have ordered and are no customers: {listed(strangers)}."
            link = words.Link(
                f"/customers?{urlencode({'new': strangers[0]})}", f"Add {strangers[0]}"
            )
            yield Message("error", text, [], link)
        if self.day.has_begun and not self.day.is_over and self.state:
            for text in words.changes(put_off(self.day.changes_since(self.state.job))):
                yield Message("doubt", f"{text} This day has begun, and goes on without that.", [])
        stops = self.screen.following.stops.values() if self.screen.following else ()
        if short := [f"{each.name} ({each.goods})" for each in stops if each.ran_short]:
            yield Message("doubt", f"Got less than they wanted: {listed(short, most=8)}.", [])
        dates = self.screen.choices.check.details.dates if self.screen.choices else ()
        if self.screen.date in dates and not (self.screen.orders or self.day.is_over):
            text = "Your past orders have rows for this day, which are not used. If those are firm"
            yield Message("doubt", f"{text} orders, upload the file as this day's orders too.", [])

    def _of_plan(self) -> Iterator[Message]:
        if not (self.plan and self.state):
            return
        instance, rule = planned(self.day.editor.taken(self.state))[0], self.day.editor.result.rule
        for each in cautions(instance, rule):
            if each.code == "rule" and not (self.state.plan or instance.edit_of):
                text = f"No plan meets the rule: {rule_in_words(rule)}. This is the closest."
                yield Message("doubt", text, [])
            elif each.code == "failed-task":
                yield Message("doubt", "Part of the search failed, so a better plan may exist.", [])
            elif each.code not in (*_SHOWN_APART, "rule"):
                yield words.message(each)
        vehicles = self.screen.vehicles if self.screen.is_new and self.screen.following else ()
        if new := [each.who for each in vehicles if not self.screen.card_of(each)]:
            text = f"Once this is handed out, send a new link to {listed(new, most=5)}."
            yield Message("doubt", text, [])
        risky = [
            e.who for e in self.screen.vehicles if any(its.view.failure > 0.5 for its in e.trips)
        ]
        if not self.screen.is_new and self.day.record.has_begun:
            risky = [e.vehicle.name for e in self.screen.cards if e.risk > 0.5 and not e.has_risen]
        if risky:
            text = f"Will run short more often than not: {listed(risky, most=5)}."
            yield Message("doubt", f"{text} Another vehicle, or more care, would help.", [])
        yield from (Message("note", each, []) for each in advice(instance, self.plan.plan))


def _is_of_strangers(finding: Finding) -> bool:
    """The screen has its own words for those who have ordered, and are in no plan."""
    return (finding.level, finding.code, finding.where.table) == ("doubt", "unknown-id", "orders")
