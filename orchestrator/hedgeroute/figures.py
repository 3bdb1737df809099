"""Figures with their units, and with no more digits than they can bear."""

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure


def number(value: float | None) -> str:
    """Keep about three digits, as in 12,345, 457, 45.7, 4.6 and 0.46."""
    if value is None:
        return "-"
    size = abs(value)
    if size < 1:
        return "0" if size < 1e-9 else f"{value:.2g}"
    return f"{value:,.{0 if size >= 100 else 1}f}".removesuffix(".0")


def aligned(value: float, size: float) -> str:
    """Format a column of figures of about this size with one number of decimals, to line up."""
    return f"{value:z,.{0 if size >= 10_000 else 1 if size >= 100 else 2}f}"


def exact(value: float) -> str:
    """Format a figure that the user gave, with all its digits."""
    return f"{value:,.10g}"


def quantity(value: float, is_whole: bool = False) -> str:
    """Format an expected amount of goods, without false precision."""
    return f"{value:,.0f}" if value >= 20 or is_whole else number(value)


def amount(text: str, unit: Measure) -> str:
    return f"{text} {unit}" if unit and text != "-" else text


def percent(share: float | None) -> str:
    """Format a share. It is never rounded to 0% or 100%, which would promise too much."""
    if share is None:
        return "-"
    if 0 < share < 0.0005:
        return "<0.1%"
    if 0.9995 <= share < 1:
        return ">99.9%"
    return f"{share:.{0 if 0.0995 <= abs(share) < 0.99 or share in (0, 1) else 1}%}"


def duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    return f"{hours} h {rest:02} min" if hours else f"{rest} min"


def is_priced(instance: Instance) -> bool:
    """Tell whether an instance's costs are anything but its distances."""
    return instance.loses_sales or any(
        each.cost_per_distance != 1 or each.fixed_cost or each.cost_per_hour
        for each in instance.vehicles
    )


def cost_unit(instance: Instance) -> str | None:
    return instance.currency or (None if is_priced(instance) else instance.length_unit)


def cost(value: float | None, instance: Instance) -> str:
    return amount(number(value), cost_unit(instance))
