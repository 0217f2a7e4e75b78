"""Where a price meets a target, as one term moves within its limits. The price is costly to find,
need not rise or fall steadily, and may jump."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from app.pricing.errors import PricingError

_FINE_GRID = 49
_LARGEST_JUMP = 0.005  # Per 100. Rounded rates make smaller steps on any finite set of paths.


def edge_of(is_valid: Callable[[float], bool], inside: float, bound: float) -> float:
    """The furthest valid value on the way to `bound`."""
    inside = bound if is_valid(bound) else inside
    while abs(bound - inside) > 1e-10:
        middle = (inside + bound) / 2
        inside, bound = (middle, bound) if is_valid(middle) else (inside, middle)
    return inside


@dataclass
class PriceSearch:
    name: str
    price: Callable[[float], float]
    start: float
    step: float
    """A move that changes the price appreciably."""
    low: float
    high: float
    tolerance: float
    """In the price."""
    _known: dict[float, float] = field(default_factory=dict)

    def at(self, value: float) -> float:
        if value not in self._known:
            self._known[value] = self.price(value)
        return self._known[value]

    def root(self, target: float, offset: float = 0.0) -> float:
        """The one nearest the start, of the price plus `offset`."""
        from scipy.optimize import brentq  # Importing it would slow every start.

        def miss(value: float) -> float:
            gap = self.at(value) + offset - target
            return 0.0 if abs(gap) <= self.tolerance else gap

        for value in self._probes():
            self.at(value)
            pairs = itertools.pairwise(sorted(self._known))
            if brackets := [pair for pair in pairs if miss(pair[0]) * miss(pair[1]) <= 0]:
                nearest = min(brackets, key=lambda ends: min(abs(x - self.start) for x in ends))
                root = float(brentq(_call, *nearest, (miss,), xtol=self.step * 1e-7, maxiter=200))
                if abs(miss(root)) > _LARGEST_JUMP:
                    raise PricingError(self._jumps(target, root, offset))
                return root
        raise PricingError(self._out_of_reach(target, offset))

    def slope(self, value: float) -> float:
        """On the flatter side, so that an error drawn from it is not too small at a kink."""
        sides = max(value - self.step / 20, self.low), min(value + self.step / 20, self.high)
        slopes = [(self.at(x) - self.at(value)) / (x - value) for x in sides if x != value]
        return min(slopes, key=abs, default=0.0)

    def _probes(self) -> Iterator[float]:
        """Outward from the start, and then everywhere."""
        yield self.start
        distance = self.step
        while distance < 2 * (self.high - self.low):
            yield min(self.start + distance, self.high)
            yield max(self.start - distance, self.low)
            distance *= 2
        yield from np.linspace(self.low, self.high, _FINE_GRID).tolist()

    def _out_of_reach(self, target: float, offset: float) -> str:
        prices = [price + offset for price in self._known.values()]
        return (
            f"No {self.name} gives a price of {target:g}. With {self.name} anywhere from"
            f" {self.low:.6g} to {self.high:.6g}, the reachable range of prices is about"
            f" {min(prices):.2f} to {max(prices):.2f}."
        )

    def _jumps(self, target: float, value: float, offset: float) -> str:
        sides = max(value - self.step * 1e-5, self.low), min(value + self.step * 1e-5, self.high)
        before, after = (self.at(side) + offset for side in sides)
        return (
            f"No {self.name} gives a price of {target:g}. Where it is {value:.6g} the price"
            f" jumps from {before:.3f} to {after:.3f}, as a rounded rate moves to its next step."
        )


def _call(value: float, function: Callable[[float], float]) -> float:
    """SciPy leaves its function, but not its arguments, in a reference cycle. A price function
    there would keep a job's paths in memory."""
    return function(value)
