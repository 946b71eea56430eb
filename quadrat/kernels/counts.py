"""Binomial and Poisson variates, all exact. Small ones come from tables, coin tosses or inversion;
large ones from Hörmann's transformed rejection (BTRS and PTRS, 1993), whose constants these are.
"""

import math

import numpy as np

from quadrat.kernels.compiling import compiled, count_ones, i64, inlined, u64
from quadrat.kernels.random import uniform, word

# On a site. Up to here a float holds counts, and their spread, with room to spare.
MAX_COUNT = 1e12
_SMALL = 12.0
_LOG_FACTORIALS = np.array([math.lgamma(k + 1.0) for k in range(200)])
_TABLED, _STEPS, _GUIDES = 48, 4, 256  # Means below this have a table at each quarter.


def _poisson_tables() -> tuple[np.ndarray, np.ndarray]:
    """For each tabled mean, the chance of each count or fewer, and where to start looking."""
    means = np.arange(_TABLED * _STEPS)[:, None] / _STEPS
    ratios = np.hstack([np.ones_like(means), means / np.arange(1, 128)])  # The rest is under 1e-20.
    at_most = ratios.cumprod(axis=1).cumsum(axis=1)
    at_most /= at_most[:, -1:]
    guides = [row.searchsorted(np.arange(_GUIDES) / _GUIDES, side="right") for row in at_most]
    return at_most, np.array(guides, np.uint8)


_AT_MOST, _GUIDE = _poisson_tables()


@inlined
def _log_factorial(k: float) -> float:
    return _LOG_FACTORIALS[u64(k)] if k < 200.0 else math.lgamma(k + 1.0)


@inlined
def _log_factorial_ratio(k: float, m: float) -> float:
    """ln(k!/m!). For large numbers Stirling's series avoids subtracting two huge logarithms."""
    if min(k, m) < 200.0:
        return _log_factorial(k) - _log_factorial(m)
    series = (1.0 / k - 1.0 / m) / 12.0 - (1.0 / k**3 - 1.0 / m**3) / 360.0
    return (m + 0.5) * math.log1p((k - m) / m) + (k - m) * (math.log(k) - 1.0) + series


@inlined
def _tabled_poisson(stream: np.ndarray, mean: float) -> int:
    """The sum of two Poisson counts: one with a tabled mean, and one with what is left over."""
    row, u = u64(i64(mean * _STEPS)), uniform(stream)
    count = u64(_GUIDE[row, u64(i64(u * _GUIDES))])
    while _AT_MOST[row, count] <= u:
        count += u64(1)
    left, u, more = mean - i64(row) / _STEPS, uniform(stream), 0
    if u >= 1.0 - left:  # Below that it is below exp(−left) too, and there are no more.
        chance = math.exp(-left)
        while u >= chance > 1e-20:
            u -= chance
            more += 1
            chance *= left / more
    return i64(count) + more


@compiled
def poisson(stream: np.ndarray, mean: float) -> int:
    if mean < _TABLED:
        return _tabled_poisson(stream, mean)
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = uniform(stream) - 0.5, uniform(stream)
        edge = 0.5 - abs(u)
        k = np.floor((2.0 * a / edge + b) * u + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2.0):
            return i64(k)
        if k >= 0.0 and (edge >= 0.013 or v <= edge):
            height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / edge**2 + b)
            if math.log(height) <= _log_poisson(k, mean):
                return i64(k)


@inlined
def _log_poisson(k: float, mean: float) -> float:
    if k < 200.0:
        return k * math.log(mean) - mean - _log_factorial(k)
    series = 1.0 / (12.0 * k) - 1.0 / (360.0 * k**3)
    return k - mean - k * math.log1p((k - mean) / mean) - 0.5 * math.log(2.0 * math.pi * k) - series


@compiled
def binomial(stream: np.ndarray, trials: int, chance: float) -> int:
    p = min(chance, 1.0 - chance)
    if trials == 0 or p <= 0.0:
        count = 0
    elif trials <= 64:
        count = _by_halving(stream, trials, p)
    elif trials * p < _SMALL:
        count = _few_successes(stream, trials, p)
    else:
        count = _many_successes(stream, float(trials), p)
    return count if chance <= 0.5 else trials - count


@inlined
def _by_halving(stream: np.ndarray, trials: int, p: float) -> int:
    """How many uniform numbers are below p, drawing one binary digit of all of them at a time."""
    count = 0
    while trials:
        zeros = count_ones(word(stream) >> u64(64 - trials))
        digit = i64(p >= 0.5)
        count += digit * zeros
        trials = trials - zeros if digit else zeros  # Those that still match p.
        p = 2.0 * p - digit
    return count


@inlined
def _few_successes(stream: np.ndarray, trials: int, p: float) -> int:
    odds = p / (1.0 - p)
    u, count, chance = uniform(stream), 0, math.exp(trials * math.log1p(-p))
    while u >= chance > 0.0:
        u -= chance
        count += 1
        chance *= odds * (trials - count + 1) / count
    return count if chance > 0.0 else i64(trials * p)


@inlined
def _many_successes(stream: np.ndarray, n: float, p: float) -> int:
    spread = math.sqrt(n * p * (1.0 - p))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u, v = uniform(stream) - 0.5, uniform(stream)
        edge = 0.5 - abs(u)
        k = np.floor((2.0 * a / edge + b) * u + n * p + 0.5)
        if 0.0 <= k <= n:
            if edge >= 0.07 and v <= 0.92 - 4.2 / b:
                return i64(k)
            mode = np.floor((n + 1.0) * p)
            height = v * (2.83 + 5.1 / b) * spread / (a / edge**2 + b)
            ways = _log_factorial_ratio(mode, k) + _log_factorial_ratio(n - mode, n - k)
            if math.log(height) <= ways + (k - mode) * math.log(p / (1.0 - p)):
                return i64(k)
