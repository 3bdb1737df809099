import math
from typing import NamedTuple

_PLAIN = ("expected-cost", "planned-cost")
_EXAMPLES = {
    "reliability": "0.9",
    "route-failure": "0.02",
    "budget": "5%",
    "cvar": "0.95",
    "on-time": "0.95",
    "fill-rate": "0.99",
    "run-out": "0.01",
    "omega": "2",
}
# More routes lower the share that run short, but with fewer stops each than this they are no plan.
FEWEST_STOPS_A_ROUTE = 2
KNOWN_RULES = ", ".join([*_PLAIN, *(f"{name}:{value}" for name, value in _EXAMPLES.items())])


class Rule(NamedTuple):
    """Holds the manager's rule by its name and its threshold: a share from 0 to 1, or ω itself."""

    name: str
    value: float = 0.0

    @classmethod
    def parse(cls, text: str) -> "Rule":
        """Read "reliability:0.9" and the like, or raise ValueError with the right spelling."""
        name, colon, argument = (part.strip() for part in text.partition(":"))
        if name in _PLAIN and not colon:
            return cls(name)
        if name not in _EXAMPLES:
            raise ValueError(f"unknown rule {text!r}; use one of {KNOWN_RULES}")

        percent = argument.endswith("%") and name != "omega"
        try:
            value = float(argument[:-1]) / 100 if percent else float(argument)
        except ValueError:
            value = math.nan
        # "budget:5" might mean 5% or 500%, so more than 1 needs its per cent sign.
        unbounded = name == "omega" or (name == "budget" and percent)
        if not (0 <= value < math.inf and (unbounded or value <= 1)):
            wanted = "a number from 0 up" if name == "omega" else "a share from 0 to 1, or with %"
            raise ValueError(f"rule {text!r} needs {wanted}, as in {name}:{_EXAMPLES[name]}")
        return cls(name, value)
