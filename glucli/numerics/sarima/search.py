"""Choose SARIMA orders by AIC."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from glucli.numerics.jit import Floats
from glucli.numerics.sarima.fit import SarimaFit, fit_sample, resize, scout, starting_points
from glucli.numerics.sarima.sample import Orders, Sample

_N_FULL_FITS = 2
_ORDER_STEPS = [(1, 0), (0, 1), (1, 1), (-1, 0), (0, -1), (-1, -1)]


@dataclass
class _RoughFits:
    """A cache of approximate fits, each from a few iterations of the optimiser."""

    sample: Sample
    aics: dict[Orders, float] = field(default_factory=dict)
    partials: dict[Orders, Floats] = field(default_factory=dict)

    def add(self, orders: Orders) -> None:
        if orders not in self.aics:
            self.aics[orders], self.partials[orders] = self._fit(orders)

    def ranked(self) -> list[Orders]:
        """Return the orders that have been fitted, from the lowest AIC to the highest."""
        return sorted(self.aics, key=lambda orders: self.aics[orders])

    def best(self) -> Orders:
        return min(self.aics, key=lambda orders: self.aics[orders])

    def _fit(self, orders: Orders) -> tuple[float, Floats]:
        """Start from a pure autoregression and from the nearest orders already fitted."""
        try:
            starts = [next(starting_points(self.sample, orders))]
        except ValueError:
            if not self.aics:
                raise
            return np.inf, np.zeros(sum(orders.sizes))
        if self.aics:
            nearest = min(
                self.aics, key=lambda fitted: (_distance(orders, fitted), self.aics[fitted])
            )
            starts.append(resize(nearest.blocks(self.partials[nearest]), orders))
        short_runs = [scout(self.sample, orders, start) for start in starts]
        loglik, partials = max(short_runs, key=lambda run: run[0])
        n_parameters = len(partials) + len(self.sample.columns)
        return 2 * (n_parameters - loglik) / self.sample.size, partials


def search_orders(
    sample: Sample, lowest: Orders, highest: Orders, exhaustive: bool = False
) -> tuple[SarimaFit, dict[Orders, float]]:
    """Return the best fit with orders from `lowest` to `highest`, and the AIC of each candidate.

    The stepwise search (Hyndman and Khandakar 2008) moves to the best neighbouring orders until
    none is better. Both it and the exhaustive search rank approximate fits, and then fit the best
    few candidates in full.
    """
    rough_fits = _RoughFits(sample)
    rough_fits.add(lowest)
    if exhaustive:
        limits = zip(lowest.sizes, highest.sizes, strict=True)
        for p, q, P, Q in product(*(range(low, high + 1) for low, high in limits)):
            rough_fits.add(replace(lowest, p=p, q=q, P=P, Q=Q))
    else:
        for sizes in ((2, 1, 1, 1), (highest.p, highest.q, 1, 1)):
            rough_fits.add(_clip_orders(sizes, lowest, highest))
        current = None
        while rough_fits.best() != current:
            current = rough_fits.best()
            for neighbour in _neighbours(current, lowest, highest):
                rough_fits.add(neighbour)
    ranked = [orders for orders in rough_fits.ranked() if rough_fits.aics[orders] < np.inf]
    if not ranked:
        raise ValueError("none of the candidate ARIMA orders has a finite likelihood")
    fits = [
        fit_sample(sample, orders, [rough_fits.partials[orders]])
        for orders in ranked[:_N_FULL_FITS]
    ]
    aics = {orders: rough_fits.aics[orders] for orders in ranked}
    aics |= {fit.orders: fit.aic for fit in fits}
    return min(fits, key=lambda fit: fit.aic), aics


def _distance(first: Orders, second: Orders) -> int:
    return sum(abs(a - b) for a, b in zip(first.sizes, second.sizes, strict=True))


def _clip_orders(sizes: tuple[int, ...], lowest: Orders, highest: Orders) -> Orders:
    p, q, P, Q = np.clip(sizes, lowest.sizes, highest.sizes).tolist()
    return replace(lowest, p=p, q=q, P=P, Q=Q)


def _neighbours(orders: Orders, lowest: Orders, highest: Orders) -> Iterator[Orders]:
    p, q, P, Q = orders.sizes
    for ar_step, ma_step in _ORDER_STEPS:
        yield _clip_orders((p + ar_step, q + ma_step, P, Q), lowest, highest)
        yield _clip_orders((p, q, P + ar_step, Q + ma_step), lowest, highest)
