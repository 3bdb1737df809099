"""The rules and the methods, explained for someone who is new to them."""

from hedgeroute_shared.methods import Method
from hedgeroute_shared.rule import Rule

CAUTION: dict[Method, str] = {
    "pooled": "At caution 2, every vehicle keeps room for twice the usual swing of its load.",
    "weighted": "At caution 2, the planning counts each trip back to the depot as twice its cost.",
    "padded": "At caution 1, every order is planned as its average plus its usual swing.",
    "paper": "Caution moves each order away from its average, the way a few sampled days lean.",
}


def rule_in_words(text: str) -> str:
    name, value = Rule.parse(text)
    share, rest = f"{value * 100:g}%", f"{(1 - value) * 100:.6g}%"
    return {
        "expected-cost": "the lowest expected cost",
        "planned-cost": "the lowest planned cost",
        "reliability": f"the lowest expected cost with no vehicle short on {share} of days",
        "route-failure": f"the lowest expected cost with at most {share} of routes running short",
        "budget": f"the fewest routes running short, for at most {share} more planned cost",
        "cvar": f"the lowest cost on the worst {rest} of days",
        "on-time": f"the lowest expected cost with at least {share} of stops on time",
        "fill-rate": f"the lowest expected cost with at least {share} of demand served",
        "run-out": f"the lowest cost over the days ahead with at most {share} of visits too late",
        "omega": f"caution {value:g}",
    }[name]
