import pytest

from hedgeroute.planning.rules import pick
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, Unserved
from hedgeroute_shared.rule import Rule
from tests.samples import customer, instance


def plan(omega, planned, expected, plan_failure, route_failure, worst, late):
    return Candidate(
        omega=omega,
        planned_cost=planned,
        expected_cost=expected,
        plan_failure=plan_failure,
        route_failure=route_failure,
        cost_quantiles=[planned] * 190 + [worst] * 10,
        late=late,
    )


INSTANCE = Instance(**instance([customer("a", 1, 1, 1, 1)]))
BASELINE = plan(None, 100, 130, 0.9, 0.4, 200, 0.3)
PLANS = [
    plan(0, 102, 112, 0.5, 0.1, 170, 0.1),
    plan(1, 105, 110, 0.3, 0.05, 150, 0.06),
    plan(2, 114, 116, 0.1, 0.02, 125, 0.05),
    plan(3, 128, 129, 0.01, 0.001, 131, 0.01),
    Candidate(omega=4, status="infeasible"),
]


@pytest.mark.parametrize(
    ("rule", "omega", "met"),
    [
        ("expected-cost", 1, True),
        ("planned-cost", None, True),
        ("reliability:0.9", 2, True),
        ("reliability:91%", 3, True),
        ("reliability:1", 3, False),
        ("route-failure:0.02", 2, True),
        ("route-failure:0", 3, False),
        ("budget:5%", 1, True),
        ("budget:0.04", 0, True),
        ("budget:0%", None, True),
        ("cvar:0.95", 2, True),
        ("on-time:0.95", 2, True),
        ("omega:0", 0, True),
        ("omega:4", 3, False),
    ],
)
def test_each_rule(rule, omega, met):
    choice = pick(Rule.parse(rule), INSTANCE, BASELINE, PLANS)
    assert (choice.chosen.omega, choice.rule_met) == (omega, met)


@pytest.mark.parametrize(
    "rule", ["expected-cost", "planned-cost", "reliability:0.99", "cvar:0.9", "omega:9"]
)
def test_no_plan_wins_by_serving_fewer(rule):
    shirker = plan(9, 1, 1, 0, 0, 1, 0)
    shirker.unserved = [Unserved(id="a", reason="too few vehicles")]
    assert pick(Rule.parse(rule), INSTANCE, BASELINE, [shirker]).chosen is BASELINE


@pytest.mark.parametrize(
    "rule",
    [
        "cheapest",
        "reliability",
        "reliability:90",
        "budget:5",
        "cvar:nan",
        "omega:-1",
        "expected-cost:1",
    ],
)
def test_a_bad_rule_is_named(rule):
    with pytest.raises(ValueError, match=rule):
        Rule.parse(rule)
