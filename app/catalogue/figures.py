"""Figures as people write them."""

import math
import re

# The names of fractions that people give in percent.
_IN_PERCENT = re.compile(
    r"(?!.*sensitivities)(.*[._])?(rate|apr|margin|spread|cap|probability|severity|volatility|premium|fee"
    r"|drift|service_flow|variance_reduction|deviance_explained|loan_to_value|margin_needed\w*)$"
)
_MOST_DECIMALS = 6


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def written(name: str, value: float | dict[str, float]) -> str:
    """A simulated figure has as many decimals as show its error: 5.713% ± 0.001."""
    scale, sign = (100, "%") if _IN_PERCENT.match(name) else (1, "")
    if not isinstance(value, dict):
        shown = round(scale * value, 9) + 0.0
        return (f"{shown:,.2f}" if abs(shown) >= 1000 else f"{shown:.{5 if sign else 6}g}") + sign
    mean, error = scale * value["value"], round(scale * value["std_error"], 9)
    fewest = 3 if sign else 2
    decimals = min(max(-math.floor(math.log10(error)), fewest), _MOST_DECIMALS) if error else fewest
    return f"{mean:z,.{decimals}f}{sign} ± {error:,.{decimals}f}"
