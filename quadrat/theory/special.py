"""Small functions that stay accurate where their plain formulas cancel."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

# Nodes and weights for an integral over (0, 1). In t = logit(z) the trapezoid rule converges
# geometrically, even if the integrand changes within 10⁻¹⁵ of an end.
_T = np.arange(-72, 40, 0.3)
NODES, COMPLEMENTS = special.expit(_T), special.expit(-_T)
WEIGHTS = 0.3 * NODES * COMPLEMENTS


def log1prel(x: Any) -> Any:
    """ln(1 + x)/x, which is 1 at 0."""
    x = x + (x == 0) * 1e-300
    return np.log1p(x) / x


def expm1rel(x: Any) -> Any:
    """(e^x − 1)/x, which is 1 at 0. SciPy's `exprel` takes several times as long."""
    x = x + (x == 0) * 1e-300
    return np.expm1(x) / x


def none_of(mean: Any, clumping: Any) -> Any:
    """(1 + mean/λ)^−λ: the chance that a negative binomial count is 0; e^−mean at λ = inf."""
    return np.exp(-mean * log1prel(mean / clumping))


def elementwise(function: Callable[..., Any], *arguments: Any) -> np.ndarray:
    """Apply a user's function, which need not understand arrays."""
    return np.vectorize(function, otypes=[float])(*arguments)
