from typing import Literal, NamedTuple

Method = Literal["pooled", "weighted", "paper", "padded"]


class Defaults(NamedTuple):
    omegas: tuple[float, ...]
    scenarios: int
    trials: int


DEFAULTS: dict[Method, Defaults] = {
    "pooled": Defaults((0, 0.5, 1, 1.5, 2, 2.5, 3, 4), scenarios=1024, trials=10_000),
    "weighted": Defaults((0, 1, 2, 3, 8, 10), scenarios=1024, trials=10_000),
    "paper": Defaults((0, 1, 2, 3, 8, 10), scenarios=10, trials=1_000),
    "padded": Defaults((0, 0.25, 0.5, 0.75, 1, 1.5), scenarios=100, trials=10_000),
}

# These use the paper's solver, which knows one vehicle type and no clock.
PAPER_METHODS: tuple[Method, ...] = ("paper", "padded")
