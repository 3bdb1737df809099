"""What a user asks for: instances, and the options that they are all planned with."""

import hashlib
import json
from typing import Annotated, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from hedgeroute_shared import limits
from hedgeroute_shared.declarations import Path
from hedgeroute_shared.fields import (
    AS_IT_IS,
    Checked,
    FieldError,
    Flag,
    Positive,
    Whole,
    first_repeat,
    name_by_position,
)
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.methods import DEFAULTS, PAPER_METHODS, Method
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.tanks import DIRECTIONS

Omega = Annotated[float, Field(strict=True, ge=0, le=1e6)]


class Options(Checked):
    """How to plan. What is left out takes the method's default."""

    method: Method = "pooled"
    omegas: Annotated[list[Omega], Field(min_length=1, max_length=limits.OMEGAS)] | None = None
    """The levels of caution; one plan is built for each."""
    rule: str = "expected-cost"
    """How the plan is picked, such as "reliability:0.9"."""
    seed: Whole = 0
    scenarios: Annotated[Whole, Field(ge=2, le=limits.SCENARIOS)] | None = None
    """How many sampled days the search sees."""
    trials: Annotated[Whole, Field(ge=2, le=limits.TRIALS)] | None = None
    """How many fresh days each plan is evaluated on."""
    iterations: Annotated[Whole, Field(ge=1)] | None = None
    """The search effort for each ω; refining gets twice that. The default grows with the size."""
    time_limit: Positive | None = None
    """Seconds of search for each ω, in place of iterations. Results then vary between runs."""
    refine: Annotated[bool, Field(strict=True)] | None = Field(
        default=None, exclude_if=lambda value: value is None
    )
    """Whether more tasks follow, aimed at the rule. By default they do, unless omegas are given."""

    cost_to_serve: Flag = False
    """Work out each customer's fair share of the expected cost."""

    @property
    def omega_values(self) -> list[float]:
        return [float(omega) for omega in self.omegas or DEFAULTS[self.method].omegas]

    @property
    def scenario_count(self) -> int:
        return self.scenarios or DEFAULTS[self.method].scenarios

    @property
    def trial_count(self) -> int:
        return self.trials or DEFAULTS[self.method].trials

    @property
    def sets_effort(self) -> bool:
        return bool(self.iterations or self.time_limit)

    @property
    def refines(self) -> bool:
        if self.refine is None:
            return self.omegas is None and not self._why_not_refine()
        return self.refine

    def _why_not_refine(self) -> str | None:
        if self.method in PAPER_METHODS:
            return f"method {self.method!r} is as the paper has it, and is not refined"
        if Rule.parse(self.rule).name == "omega":
            return f"the rule {self.rule} names its plan, so there is nothing to aim at"
        return None

    def resolved(self) -> Self:
        """Write out the method's defaults, so that a stored job keeps its tasks if they change."""
        sizes = {"scenarios": self.scenario_count, "trials": self.trial_count}
        tasks = {"omegas": self.omega_values, "refine": self.refines or None}
        return self.model_copy(update=tasks | sizes)

    @field_validator("rule")
    @classmethod
    def _check_rule(cls, text: str) -> str:
        Rule.parse(text)
        return text

    @model_validator(mode="after")
    def _check_options(self) -> Self:
        if (index := first_repeat(self.omega_values)) is not None:
            raise FieldError(f"{self.omega_values[index]:g} is repeated; list it once", "omegas")
        if self.iterations and self.time_limit:
            raise FieldError("give iterations or a time limit, not both", "time_limit")
        if self.refine and (bar := self._why_not_refine()):
            raise FieldError(f"{bar}; leave this out", "refine")
        return self


class Request(Options):
    """One or more instances to plan."""

    instances: list[Instance] = Field(min_length=1, max_length=limits.INSTANCES, fail_fast=True)

    @property
    def options(self) -> Options:
        given = {key: getattr(self, key) for key in Options.model_fields}
        return Options(**given | {"refine": self.refines})

    def digest(self) -> str:
        """Return a fingerprint that ignores key order, spacing and the spelling of numbers."""
        # Readers fill these in, which they did not in releases whose digests must still match.
        filled_in = {
            index: {"load_unit", "distance_unit", *([] if each.date else ["days"])}
            for index, each in enumerate(self.instances)
        }
        text = self.model_dump_json(exclude={"instances": filled_in})
        # Measures are the only keys that are stored in the order in which they were given.
        if any(instance.measure_names for instance in self.instances):
            text = json.dumps(json.loads(text), sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    @model_validator(mode="after")
    def _check_request(self, info: ValidationInfo) -> Self:
        name_by_position(self.instances, "instances")
        for index, instance in enumerate(self.instances if info.context != AS_IT_IS else ()):
            try:
                self.instances[index] = instance.under(Rule.parse(self.rule)).for_its_day()
            except FieldError as error:
                path = ("instances", index, *error.path)
                raise FieldError(str(error), *path, fixes=error.fixes) from None
        try:
            check_rule_applies(Rule.parse(self.rule), self.omega_values, self.instances)
        except ValueError as error:
            raise FieldError(str(error), "rule", fixes=getattr(error, "fixes", ())) from None

        for index, instance in enumerate(self.instances):
            samples = len(instance.customers) * len(instance.amount_keys) * self.scenario_count
            if samples > limits.SAMPLE_CELLS:
                message = f"customers × scenarios is over {limits.SAMPLE_CELLS:,}; ask for fewer"
                raise FieldError(message, "scenarios")
            if self.method in PAPER_METHODS:
                _check_within_the_paper(self.method, instance, "instances", index)
        return self


def check_rule_applies(rule: Rule, omegas: list[float], instances: list[Instance]) -> None:
    """Raise ValueError if the rule asks about something that these plans do not have."""
    if rule.name == "omega" and rule.value not in omegas:
        listed = ", ".join(f"{omega:g}" for omega in omegas) or "none"
        raise ValueError(f"no plan has ω = {rule.value:g}; the ω values are {listed}")
    if rule.name == "on-time" and not any(instance.has_clock for instance in instances):
        raise ValueError("the on-time rule needs opening hours, and a speed, durations or roads")
    if rule.name == "fill-rate" and not any(instance.loses_sales for instance in instances):
        cause = "the fill-rate rule needs a shortage cost, or else vehicles refill and serve all"
        raise FieldError(cause, fix=Fix("shortage_cost", phrase="give a shortage_cost ({})"))
    if rule.name == "run-out" and not any(instance.level_is for instance in instances):
        cause = "the run-out rule is for tanks or bins, and it is not said which these are"
        raise FieldError(cause, fixes=DIRECTIONS)
    for instance in (each for each in instances if each.chooses_visits):
        if rule.name in ("planned-cost", "budget", "cvar"):
            cause = f"the {rule.name} rule sees one day's cost, and so would put every visit off"
            raise FieldError(
                cause, fixes=(Fix("rule", "expected-cost"), Fix("rule", "run-out:0.01"))
            )
        if instance.run_out_cost is None and rule.name not in ("run-out", "omega"):
            cause = f"the {rule.name} rule does not mind running out, unless that has a cost"
            raise FieldError(cause, fix=Fix("run_out_cost", phrase="plan with {}"))


def _check_within_the_paper(method: Method, instance: Instance, *at: str | int) -> None:
    path: Path | None
    if instance.current:
        fault, path = "cannot start from given routes; plan from nothing", ("current",)
    elif path := next(instance.fleet_fields(), None):
        key = "measures of a capacity" if path[-1] == "capacity" else path[-1]
        fault = f"does not know {key}; drop that"
    elif path := next(instance.missing_roads(), None):
        fault = "needs a road between all places; fill in each null"
    elif path := _fleet_or_clock(instance):
        fault = f"knows one vehicle type, unlimited in number, and no clock; drop {path[-1]}"
    else:
        return
    raise FieldError(f"method {method!r} {fault}, or use method pooled or weighted", *at, *path)


def _fleet_or_clock(instance: Instance) -> Path | None:
    if len(instance.vehicles) > 1:
        return ("vehicles",)
    if instance.vehicles[0].count is not None:
        return ("vehicles", 0, "count")
    if path := next(instance.time_fields(), None):
        return path
    return ("speed",) if instance.speed else ("durations",) if instance.durations else None
