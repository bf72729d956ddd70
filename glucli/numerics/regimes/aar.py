"""Additive autoregression (AAR), with one penalised cubic regression spline per lag (Wood 2017).

    prediction = intercept + Σ s_k(lags[k])

The splines s_k minimise SSE + Σ lambda_k·∫ s_k''(x)² dx. The smoothing parameters lambda_k minimise
the generalised cross-validation score, GCV = n·SSE / (n - effective degrees of freedom)².
"""

from dataclasses import dataclass

import numpy as np

from glucli.numerics.jit import Floats, Ints, as_floats, kernel

_LOG_LAMBDA_BOUNDS = (-14.0, 16.0)


@dataclass(frozen=True)
class Spline:
    """Natural cubic splines on shared knots, which continue linearly beyond the end knots.

    `values` and `curvatures` (second derivatives) have a row per knot and a column per spline.
    """

    knots: Floats
    values: Floats
    curvatures: Floats

    def __post_init__(self) -> None:
        if not len(self.knots) == len(self.values) == len(self.curvatures) >= 2:
            raise ValueError("a spline needs a value and a curvature at each of its knots")

    def __call__(self, x: Floats) -> Floats:
        return _evaluate_splines(as_floats(x), self.knots, self.values, self.curvatures)


@dataclass(frozen=True)
class Aar:
    """A fitted additive autoregression. `parameters` is its effective degrees of freedom."""

    intercept: float
    splines: dict[int, Spline]
    parameters: float
    gcv: float

    def predict(self, lags: Floats) -> Floats:
        prediction = np.full(len(lags), self.intercept)
        for lag, spline in self.splines.items():
            prediction += spline(lags[:, lag])[:, 0]
        return prediction


@kernel
def _evaluate_splines(x: Floats, knots: Floats, values: Floats, curvatures: Floats) -> Floats:
    """Evaluate one natural cubic spline per column of `values` at each `x` (row)."""
    y = np.zeros((len(x), values.shape[1]))
    for t in range(len(x)):
        clipped = min(max(x[t], knots[0]), knots[-1])
        j = 0
        while j < len(knots) - 2 and clipped > knots[j + 1]:
            j += 1
        width = knots[j + 1] - knots[j]
        b = (clipped - knots[j]) / width
        a = 1 - b
        excess = (x[t] - clipped) / width
        left_weight = (a**3 - a - excess * (3 * a * a - 1)) * width**2 / 6
        right_weight = (b**3 - b + excess * (3 * b * b - 1)) * width**2 / 6
        for k in range(values.shape[1]):
            y[t, k] = (a - excess) * values[j, k] + (b + excess) * values[j + 1, k]
            y[t, k] += left_weight * curvatures[j, k] + right_weight * curvatures[j + 1, k]
    return y


def _spline_basis(x: Floats, n_knots: int) -> tuple[Spline, Floats]:
    """Return a centred spline basis with a diagonal roughness penalty, and that diagonal."""
    distinct = np.unique(x)
    ranks = np.linspace(0, len(distinct) - 1, min(n_knots, len(distinct)))
    knots = np.interp(ranks, np.arange(len(distinct)), distinct)
    widths = np.diff(knots)
    identity = np.eye(len(knots))
    # At the interior knots, tridiagonal @ curvatures = second_differences @ values.
    second_differences = np.diff(np.diff(identity, axis=0) / widths[:, None], axis=0)
    tridiagonal = np.diag((widths[:-1] + widths[1:]) / 3)
    i = np.arange(len(knots) - 3)
    tridiagonal[i, i + 1] = tridiagonal[i + 1, i] = widths[1:-1] / 6
    to_curvatures = np.zeros_like(identity)
    to_curvatures[1:-1] = np.linalg.solve(tridiagonal, second_differences)
    roughness, eigenvectors = np.linalg.eigh(second_differences.T @ to_curvatures[1:-1])
    # The first two eigenvectors span the straight lines. The intercept covers the constant, and
    # the slope is not penalised.
    knot_values = np.column_stack([knots, eigenvectors[:, 2:]])
    columns = _evaluate_splines(as_floats(x), knots, knot_values, to_curvatures @ knot_values)
    norms = np.sqrt(len(x)) * columns.std(axis=0)
    knot_values = as_floats((knot_values - columns.mean(axis=0)) / norms)
    penalties = np.append(0, roughness[2:]) / norms**2
    geometric_mean = np.exp(np.log(penalties[1:].clip(min=1e-300)).mean()) if len(knots) > 2 else 1
    return Spline(knots, knot_values, to_curvatures @ knot_values), penalties / geometric_mean


@kernel
def _log_gcv(
    log_lambdas: Floats, gram: Floats, rhs: Floats, n: int, roughness: Floats, term_of_column: Ints
) -> tuple[float, Floats, Floats, float]:
    """Return log GCV, its gradient, the coefficients and the effective degrees of freedom.

    `gram` and `rhs` are the normal equations for a target that is scaled to unit norm.
    """
    size = len(rhs)
    penalty, penalised_gram = np.zeros(size), gram.copy()
    for i in range(size):
        penalty[i] = np.exp(log_lambdas[term_of_column[i]]) * roughness[i]
        penalised_gram[i, i] += penalty[i] + 1e-12
    inverse = np.ascontiguousarray(np.linalg.inv(penalised_gram))
    beta = inverse @ rhs
    shrinkage = inverse @ (penalty * beta)
    sse, model_df = 1.0, size + 1.0
    for i in range(size):
        sse -= beta[i] * (rhs[i] + penalty[i] * beta[i])
        model_df -= inverse[i, i] * (penalty[i] + 1e-12)
    sse = max(sse, 1e-14)
    residual_df = max(n - model_df, 1e-6)
    gradient = np.zeros(len(log_lambdas))
    for i in range(size):
        variance = inverse[i, i]
        for j in range(size):
            variance -= inverse[i, j] ** 2 * penalty[j]
        term = term_of_column[i]
        gradient[term] += 2 * penalty[i] * (shrinkage[i] * beta[i] / sse - variance / residual_df)
    return np.log(n * sse / residual_df**2), gradient, beta, model_df


def fit_aar(lags: Floats, target: Floats, knots: int = 10, penalised: bool = True) -> Aar:
    """Fit an additive autoregression, choosing the smoothness of each lag's spline by GCV.

    Each spline has up to `knots` knots, at evenly spaced quantiles of its lag's distinct values.
    """
    from scipy.optimize import minimize

    bases = {lag: _spline_basis(x, knots) for lag, x in enumerate(lags.T) if np.ptp(x) > 0}
    centred = target - target.mean()
    norm = float(np.linalg.norm(centred))
    if not bases or not norm > 0:
        raise ValueError("the series is constant")
    design = np.hstack([basis(lags[:, lag]) for lag, (basis, _) in bases.items()])
    penalties = [penalty for _, penalty in bases.values()]
    roughness = np.concatenate(penalties) * penalised
    term_of_column = np.repeat(np.arange(len(bases)), [len(penalty) for penalty in penalties])
    problem = design.T @ design, design.T @ centred / norm, len(target), roughness, term_of_column
    starts = [np.full(len(bases), log_lambda) for log_lambda in (-6.0, -3.0, 0.0, 3.0, 6.0)]
    log_lambdas = min(starts, key=lambda start: _log_gcv(start, *problem)[0])
    if penalised:
        log_lambdas = minimize(
            lambda candidate: _log_gcv(candidate, *problem)[:2],
            log_lambdas,
            jac=True,
            method="L-BFGS-B",
            bounds=[_LOG_LAMBDA_BOUNDS] * len(bases),
            options={"gtol": 2e-5, "ftol": 1e-9},
        ).x
    log_gcv, _, beta, model_df = _log_gcv(log_lambdas, *problem)
    splines = {}
    for term, (lag, (basis, _)) in enumerate(bases.items()):
        weights = norm * beta[term_of_column == term, None]
        splines[lag] = Spline(basis.knots, basis.values @ weights, basis.curvatures @ weights)
    return Aar(float(target.mean()), splines, model_df, float(np.exp(log_gcv)) * norm**2)
