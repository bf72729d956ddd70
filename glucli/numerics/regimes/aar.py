"""Additive autoregression: one penalised cubic regression spline per lag (Wood 2017)."""

from dataclasses import dataclass

import numpy as np

from glucli.numerics.jit import Floats, Ints, as_floats, kernel

_LOG_PENALTY_LIMITS = (-14.0, 16.0)


@dataclass(frozen=True)
class Spline:
    """A natural cubic spline, straight beyond its end knots."""

    knots: Floats
    values: Floats
    curvatures: Floats

    def __post_init__(self) -> None:
        if not len(self.knots) == len(self.values) == len(self.curvatures) >= 2:
            raise ValueError("a spline needs a value and a curvature at each of its knots")

    def __call__(self, x: Floats) -> Floats:
        return _evaluate(as_floats(x), self.knots, self.values, self.curvatures)


@dataclass(frozen=True)
class Aar:
    intercept: float
    splines: dict[int, Spline]
    parameters: float
    gcv: float

    def predict(self, lags: Floats) -> Floats:
        total = np.full(len(lags), self.intercept)
        for lag, spline in self.splines.items():
            total += spline(lags[:, lag])[:, 0]
        return total


@kernel
def _evaluate(x: Floats, knots: Floats, values: Floats, curvatures: Floats) -> Floats:
    """Several splines at once, one per column of `values`."""
    result = np.zeros((len(x), values.shape[1]))
    for t in range(len(x)):
        inside = min(max(x[t], knots[0]), knots[-1])
        j = 0
        while j < len(knots) - 2 and inside > knots[j + 1]:
            j += 1
        width = knots[j + 1] - knots[j]
        b = (inside - knots[j]) / width
        a, beyond = 1 - b, (x[t] - inside) / width
        left = (a**3 - a - beyond * (3 * a * a - 1)) * width**2 / 6
        right = (b**3 - b + beyond * (3 * b * b - 1)) * width**2 / 6
        for c in range(values.shape[1]):
            result[t, c] = (a - beyond) * values[j, c] + (b + beyond) * values[j + 1, c]
            result[t, c] += left * curvatures[j, c] + right * curvatures[j + 1, c]
    return result


def _basis(x: Floats, knot_count: int) -> tuple[Spline, Floats]:
    """Centred splines whose roughness penalties do not interact, and those penalties."""
    distinct = np.unique(x)
    places = np.linspace(0, len(distinct) - 1, min(knot_count, len(distinct)))
    knots = np.interp(places, np.arange(len(distinct)), distinct)
    widths, identity = np.diff(knots), np.eye(len(knots))
    bends = np.diff(np.diff(identity, axis=0) / widths[:, None], axis=0)
    coupling = np.diag((widths[:-1] + widths[1:]) / 3)
    inner = np.arange(len(knots) - 3)
    coupling[inner, inner + 1] = coupling[inner + 1, inner] = widths[1:-1] / 6
    curvatures = np.zeros_like(identity)
    curvatures[1:-1] = np.linalg.solve(coupling, bends)
    roughness, shapes = np.linalg.eigh(bends.T @ curvatures[1:-1])
    # The first two shapes are straight lines. One is the intercept's, and the other is free.
    shapes = np.column_stack([knots, shapes[:, 2:]])
    columns = _evaluate(as_floats(x), knots, shapes, curvatures @ shapes)
    sizes = np.sqrt(len(x)) * columns.std(axis=0)
    shapes = as_floats((shapes - columns.mean(axis=0)) / sizes)
    penalties = np.append(0, roughness[2:]) / sizes**2
    typical = np.exp(np.log(penalties[1:].clip(min=1e-300)).mean()) if len(knots) > 2 else 1
    return Spline(knots, shapes, curvatures @ shapes), penalties / typical


@kernel
def _gcv(
    log_weights: Floats, gram: Floats, right: Floats, n: int, roughness: Floats, terms: Ints
) -> tuple[float, Floats, Floats, float]:
    """Log GCV and its gradient, the coefficients and the degrees of freedom; |target| is 1."""
    size = len(right)
    penalty, system = np.zeros(size), gram.copy()
    for i in range(size):
        penalty[i] = np.exp(log_weights[terms[i]]) * roughness[i]
        system[i, i] += penalty[i] + 1e-12
    inverse = np.ascontiguousarray(np.linalg.inv(system))
    beta = inverse @ right
    pull = inverse @ (penalty * beta)
    squares, freedom = 1.0, size + 1.0
    for i in range(size):
        squares -= beta[i] * (right[i] + penalty[i] * beta[i])
        freedom -= inverse[i, i] * (penalty[i] + 1e-12)
    squares, spare = max(squares, 1e-14), max(n - freedom, 1e-6)
    gradient = np.zeros(len(log_weights))
    for i in range(size):
        variance = inverse[i, i]
        for j in range(size):
            variance -= inverse[i, j] ** 2 * penalty[j]
        gradient[terms[i]] += 2 * penalty[i] * (pull[i] * beta[i] / squares - variance / spare)
    return np.log(n * squares / spare**2), gradient, beta, freedom


def fit_aar(lags: Floats, target: Floats, knots: int = 10, penalised: bool = True) -> Aar:
    """Knots sit at even quantiles of the distinct values. Each lag's smoothness minimises GCV."""
    from scipy.optimize import minimize

    bases = {lag: _basis(x, knots) for lag, x in enumerate(lags.T) if np.ptp(x) > 0}
    centred = target - target.mean()
    length = float(np.linalg.norm(centred))
    if not bases or not length > 0:
        raise ValueError("the series is constant")
    design = np.hstack([basis(lags[:, lag]) for lag, (basis, _) in bases.items()])
    roughness = np.concatenate([penalties for _, penalties in bases.values()]) * penalised
    terms = np.repeat(np.arange(len(bases)), [len(penalties) for _, penalties in bases.values()])
    problem = design.T @ design, design.T @ centred / length, len(target), roughness, terms
    starts = [np.full(len(bases), level) for level in (-6.0, -3.0, 0.0, 3.0, 6.0)]
    weights = min(starts, key=lambda start: _gcv(start, *problem)[0])
    if penalised:
        weights = minimize(
            lambda at: _gcv(at, *problem)[:2],
            weights,
            jac=True,
            method="L-BFGS-B",
            bounds=[_LOG_PENALTY_LIMITS] * len(bases),
            options={"gtol": 2e-5, "ftol": 1e-9},
        ).x
    log_gcv, _, beta, freedom = _gcv(weights, *problem)
    splines = {}
    for term, (lag, (basis, _)) in enumerate(bases.items()):
        mix = length * beta[terms == term, None]
        splines[lag] = Spline(basis.knots, basis.values @ mix, basis.curvatures @ mix)
    return Aar(float(target.mean()), splines, freedom, float(np.exp(log_gcv)) * length**2)
