"""Fitting a feeding or reproduction curve."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from quadrat.analysis.fitting.curves import SHARES, Curve
from quadrat.analysis.fitting.evaluating import on_few_points
from quadrat.analysis.fitting.likelihood import Errors
from quadrat.analysis.fitting.profiles import Surface, intervals

_SEARCH_ROWS = 1000


class Estimate(NamedTuple):
    """`limits` has a row of (low, high) for each parameter, and `predict` gives means at any x.

    `means` are those of the observations, and `errors` have the fitted scatter.
    """

    values: dict[str, float]
    limits: np.ndarray
    determined: list[bool]
    means: np.ndarray
    errors: Errors
    predict: Callable[[np.ndarray], np.ndarray]
    converged: bool = True


def fit_curve(curve: Curve, x: np.ndarray, errors: Errors, duration: float) -> Estimate:
    """The search is in the log of each parameter over its typical size, or a share's logit."""
    scales, shares = curve.scales(x, errors.y, duration), np.isin(curve.parameters, SHARES)

    def natural(point: np.ndarray) -> np.ndarray:
        return np.where(shares, special.expit(point), scales * np.exp(point))

    def mean(at: np.ndarray, point: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return curve.mean(
                at, duration, **dict(zip(curve.parameters, natural(point).tolist(), strict=True))
            )

    grid = np.array(
        list(product([-1.0, 0.5, 2, 4], [-3.0, -1, 0, 1.5], *[[-1.0, 0.5, 2]] * (len(scales) - 2)))
    )
    some = slice(None, None, len(x) // _SEARCH_ROWS + 1)
    sample, whole = (
        Surface(on_few_points(mean, at, costly=curve.parameters[-1] == "share"), grid)
        for at in (x[some], x)
    )
    own = errors.of_rows(some)
    found = [sample.descend(at, own, 1e-6) for at in sample.promising(grid, own, 6)]
    near = min(found, key=lambda point: point.deviance)
    (best, _, errors), ends = intervals(whole, whole.descend(near.at, errors, 1e-10))
    return Estimate(
        dict(zip(curve.parameters, natural(best).tolist(), strict=True)),
        natural(ends.T).T,
        np.isfinite(ends).all(axis=1).tolist(),
        whole.means(best),
        errors,
        lambda at: mean(at, best),
    )
