"""Paths of Lotka-Volterra equations, and a search for the best that does not lose the cycle.

One path through many cycles has a false optimum for each cycle gained or lost. So the series is
cut into stretches, each with a start of its own, and these are joined in pairs until one is left.
This is multiple shooting, with the stretches lengthened in place of a constraint between them.

The search is still local. On 16 series of about 18 cycles, with lognormal noise of 0.4, it fits
each better than the true parameters do; `make verify` checks that.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import integrate, optimize, sparse

from quadrat.threads import own_filter

_MOST_TIMES, _NUDGE = 1500, 1e-6


@dataclass(frozen=True, eq=False)
class Equations:
    """Equations for `count` species, whose terms stand at these places in [growth, interaction]."""

    count: int
    rows: np.ndarray
    columns: np.ndarray

    def logs(
        self, terms: np.ndarray, starts: np.ndarray, times: np.ndarray, tolerance: float
    ) -> np.ndarray:
        """Log densities by [time, variant, start, species], from terms and starts by variant.

        All are solved as one system, so they share their steps and differences are smooth.
        """
        table = np.zeros((len(terms), self.count, self.count + 1))
        table[:, self.rows, self.columns] = terms
        growth, effects = table[:, None, :, 0].copy(), table[:, :, 1:].transpose(0, 2, 1).copy()

        def slopes(logs: np.ndarray, _: float) -> np.ndarray:
            return (growth + np.exp(np.minimum(logs, 12)).reshape(starts.shape) @ effects).ravel()

        distinct, places = np.unique(np.append(0, times), return_inverse=True)
        band = {"ml": self.count - 1, "mu": self.count - 1}
        options = {"rtol": tolerance, "atol": tolerance, "mxstep": 2000, "full_output": True}
        with own_filter("ignore"):  # A wild trial fails, and fits badly.
            logs, report = integrate.odeint(slopes, starts.ravel(), distinct, **band, **options)
        if len(distinct) > 1 and "successful" not in report["message"]:
            logs[1 + np.argmin(report["tcur"] >= distinct[1:]) :] = 12
        return np.clip(np.nan_to_num(logs), -40, 12)[places[1:]].reshape(-1, *starts.shape)

    def nudged(self, terms: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As variants: these values, and then each term and each species' starts moved a little."""
        nudges = _NUDGE * np.eye(len(terms) + self.count + 1)[:, 1:]
        return terms + nudges[:, : len(terms)], starts + nudges[:, None, len(terms) :]

    def first_guess(self, times: np.ndarray, series: np.ndarray) -> np.ndarray:
        """Regress each species' growth between observations on the densities there."""
        rates = np.diff(np.log(series), axis=0) / np.diff(times)[:, None]
        causes = np.column_stack([np.ones(len(rates)), (series[1:] + series[:-1]) / 2])
        weights = np.minimum(np.diff(times) / np.median(np.diff(times)), 1)[:, None]
        causes, rates, guess = causes * weights, rates * weights, np.zeros(len(self.rows))
        for species in range(self.count):
            own = self.rows == species
            guess[own] = np.linalg.lstsq(causes[:, self.columns[own]], rates[:, species])[0]
        return guess


def slopes_of(values: np.ndarray) -> np.ndarray:
    """Derivatives by [value, parameter], from the values of `nudged` variants."""
    return (values[1:] - values[0]).T / _NUDGE


def least_squares(both: Callable, start: np.ndarray, **options: object) -> optimize.OptimizeResult:
    """Minimise residuals that come `both` with their Jacobian, since one solution gives the two."""
    last: dict[bytes, tuple] = {}

    def at(point: np.ndarray) -> tuple:
        if point.tobytes() not in last:
            last.clear()
            last[point.tobytes()] = both(point)
        return last[point.tobytes()]

    with np.errstate(all="ignore"):
        return optimize.least_squares(
            lambda point: at(point)[0], start, lambda point: at(point)[1], x_scale="jac", **options
        )


def condensed(times: np.ndarray, series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The means at each time, or over runs of times if there are very many. NaN where unseen."""
    distinct, places = np.unique(times, return_inverse=True)
    places //= len(distinct) // _MOST_TIMES + 1
    seen = ~np.isnan(series)
    totals = [np.bincount(places, column) for column in np.nan_to_num(series).T]
    counts = [np.bincount(places, column) for column in seen.T]
    with np.errstate(invalid="ignore"):
        return np.bincount(places, times) / np.bincount(places), np.divide(totals, counts).T


def filled(times: np.ndarray, series: np.ndarray) -> np.ndarray:
    """The series with no gaps and no zeros."""
    columns = [np.interp(times, times[~np.isnan(c)], c[~np.isnan(c)]) for c in series.T]
    return np.transpose(columns).clip(1e-3)


def shoot(equations: Equations, times: np.ndarray, series: np.ndarray, length: int) -> np.ndarray:
    """Terms and log start, from stretches of about `length` times. Each species' mean is 1."""
    whole = filled(times, series)
    firsts = np.linspace(0, len(times), max(len(times) // length, 1), endpoint=False).astype(int)
    terms, starts = equations.first_guess(times, whole), np.log(whole[firsts])
    while True:
        terms, starts = _fit_stretches(equations, times, series, firsts, terms, starts)
        if len(firsts) == 1:
            return np.append(terms, starts)
        firsts, starts = firsts[::2], starts[::2]


def _fit_stretches(
    equations: Equations,
    times: np.ndarray,
    series: np.ndarray,
    firsts: np.ndarray,
    terms: np.ndarray,
    starts: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Fit log(density + 0.1), which weighs species alike and lets zeros be."""
    rows, species = np.nonzero(~np.isnan(series))
    stretch = np.searchsorted(firsts, rows, side="right") - 1
    since, places = np.unique((times[rows] - times[firsts][stretch]).round(12), return_inverse=True)
    target, size, count = np.log(series[rows, species] + 0.1), len(terms), equations.count
    shared = np.tile(np.arange(size), (len(rows), 1))
    columns = np.hstack([shared, size + count * stretch[:, None] + np.arange(count)])
    cells = (np.repeat(np.arange(len(rows)), size + count), columns.ravel())

    def both(point: np.ndarray) -> tuple:
        variants = equations.nudged(point[:size], point[size:].reshape(starts.shape))
        logs = equations.logs(*variants, since, 1e-6)[places, :, stretch, species]
        values = np.log(np.exp(logs.T) + 0.1)
        jacobian = sparse.csr_array((slopes_of(values).ravel(), cells), (len(rows), len(point)))
        return values[0] - target, jacobian if len(point) > 150 else jacobian.toarray()

    found = least_squares(both, np.append(terms, starts), ftol=1e-3, max_nfev=20).x
    return found[:size], found[size:].reshape(starts.shape)
