"""A curve's means for many rows, from few evaluations."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from scipy import interpolate

_NODES = (101, 401)  # The second are for curves with a sharp bend.
_DOUBT = 1e-6  # Of the spline through every other node, whose error is some 60 times as large.


class _Spline:
    """Quintic, from values at evenly spaced `nodes` to those at `places`."""

    def __init__(self, places: np.ndarray, count: int) -> None:
        self.nodes, unit = np.linspace(places.min(), places.max(), count), np.eye(count)
        whole = interpolate.make_interp_spline(self.nodes, unit, k=5)
        half = interpolate.make_interp_spline(self.nodes[::2], unit[::2], k=5)
        self._coefficients, self._misses = whole.c, half(self.nodes[1::2]) - unit[1::2]
        self._basis = interpolate.BSpline.design_matrix(places, whole.t, whole.k)

    def doubt(self, values: np.ndarray) -> float:
        return np.abs(self._misses @ values).max()

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return self._basis @ (self._coefficients @ values)


def on_few_points(
    mean: Callable[[np.ndarray, np.ndarray], np.ndarray], x: np.ndarray, *, costly: bool
) -> Callable[[np.ndarray], np.ndarray]:
    """Evaluate a curve once for each distinct x, or if `costly` and many, through a spline.

    A costly curve's point begins with the logarithm of its growth, which only scales it.
    """
    distinct, places = np.unique(x, return_inverse=True)
    if not costly or len(distinct) <= _NODES[-1]:
        return lambda point: mean(distinct, point)[places]
    spline_on = cache(lambda count: _Spline(np.log(x), count))

    @lru_cache(maxsize=1)  # So that a step in growth alone costs no evaluation.
    def log_shape(*others: float) -> np.ndarray:
        for spline in map(spline_on, _NODES):
            means = mean(np.exp(spline.nodes), np.array([0, *others]))
            values = np.log(np.nan_to_num(means).clip(1e-300, 1e300))
            if spline.doubt(values) < _DOUBT:
                break
        return spline(values)

    return lambda point: np.exp(np.minimum(point[0] + log_shape(*point[1:]), 700))
