"""Chooses SARIMA orders by AIC."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from glucli.numerics.jit import Floats
from glucli.numerics.sarima.fit import SarimaFit, fit_sample, resize, scout, starting_points
from glucli.numerics.sarima.sample import Orders, Sample

_FINALISTS = 2
_MOVES = [(1, 0), (0, 1), (1, 1), (-1, 0), (0, -1), (-1, -1)]


@dataclass
class _Scouting:
    """Short climbs, each from a plain start and from the nearest order already tried."""

    sample: Sample
    tried: dict[Orders, tuple[float, Floats]] = field(default_factory=dict)

    def aic(self, orders: Orders) -> float:
        if orders not in self.tried:
            self.tried[orders] = self._scout(orders)
        return self.tried[orders][0]

    def _scout(self, orders: Orders) -> tuple[float, Floats]:
        try:
            starts = [next(starting_points(self.sample, orders))]
        except ValueError:
            if not self.tried:
                raise
            return np.inf, np.zeros(sum(orders.sizes))
        if self.tried:
            near = min(self.tried, key=lambda other: (_distance(orders, other), self.aic(other)))
            starts.append(resize(near.blocks(self.tried[near][1]), orders))
        loglik, partials = max((scout(self.sample, orders, s) for s in starts), key=lambda s: s[0])
        count = len(partials) + len(self.sample.columns)
        return 2 * (count - loglik) / self.sample.size, partials


def search_orders(
    sample: Sample, lowest: Orders, highest: Orders, exhaustive: bool = False
) -> tuple[SarimaFit, dict[Orders, float]]:
    """The best fit between two sets of orders, and the AIC of each order that was tried.

    Stepwise search, after Hyndman and Khandakar (2008), moves to the best neighbour until none
    is better. Either way the few best orders are then fitted from every start.
    """
    scouting = _Scouting(sample)
    scouting.aic(lowest)
    if exhaustive:
        ranges = (range(a, b + 1) for a, b in zip(lowest.sizes, highest.sizes, strict=True))
        for p, q, P, Q in product(*ranges):
            scouting.aic(replace(lowest, p=p, q=q, P=P, Q=Q))
    else:
        for sizes in ((2, 1, 1, 1), (highest.p, highest.q, 1, 1)):
            scouting.aic(_within(sizes, lowest, highest))
        current = None
        while (best := min(scouting.tried, key=scouting.aic)) != current:
            current = best
            for neighbour in _neighbours(current, lowest, highest):
                scouting.aic(neighbour)
    ranked = [o for o in sorted(scouting.tried, key=scouting.aic) if scouting.aic(o) < np.inf]
    if not ranked:
        raise ValueError("no order has a finite likelihood")
    fits = [fit_sample(sample, o, [scouting.tried[o][1]]) for o in ranked[:_FINALISTS]]
    table = {o: scouting.aic(o) for o in ranked} | {fit.orders: fit.aic for fit in fits}
    return min(fits, key=lambda fit: fit.aic), table


def _distance(one: Orders, other: Orders) -> int:
    return sum(abs(a - b) for a, b in zip(one.sizes, other.sizes, strict=True))


def _within(sizes: tuple[int, ...], lowest: Orders, highest: Orders) -> Orders:
    p, q, P, Q = np.clip(sizes, lowest.sizes, highest.sizes).tolist()
    return replace(lowest, p=p, q=q, P=P, Q=Q)


def _neighbours(orders: Orders, lowest: Orders, highest: Orders) -> Iterator[Orders]:
    p, q, P, Q = orders.sizes
    for ar, ma in _MOVES:
        yield _within((p + ar, q + ma, P, Q), lowest, highest)
        yield _within((p, q, P + ar, Q + ma), lowest, highest)
