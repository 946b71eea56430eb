"""How observations scatter round their means.

Each kind of errors gives residuals whose sum of squares is least where the likelihood is greatest.
Where the scatter weighs them, it and the means are fitted in turn.

The scatter is reported as:

- `correlation` between two prey of a trial, for beta-binomial errors;
- `dispersion`, for negative binomial counts with a variance of mean + dispersion × mean²;
- `sd` of the values or of their logarithms; or `sd_1`, `sd_2` and so on, with one for each species.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import stats


@dataclass(frozen=True, eq=False)
class Errors:
    """Observations `y`, each from a `source`: its number of trials, or in a community its species.

    `extra` is the scatter that weighs the residuals.
    """

    kind: str
    y: np.ndarray
    source: np.ndarray
    extra: np.ndarray | float = 0.0

    @property
    def adapts(self) -> bool:
        """Whether the best means depend on the scatter."""
        return self.kind in ("beta-binomial", "negative-binomial", "gaussian-each")

    @property
    def scatters(self) -> int:
        """How many parameters the scatter has."""
        return int(self.adapts)

    def residuals(self, mean: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def log_likelihood(self, mean: np.ndarray) -> float:
        raise NotImplementedError

    def tuned(self, mean: np.ndarray) -> Self:
        """These errors, with the scatter that is likeliest for these means."""
        return self

    def scatter(self, mean: np.ndarray) -> dict[str, float]:
        """The scatter's parameters, by name."""
        return {}

    def of_rows(self, rows: slice) -> Self:
        return replace(self, y=self.y[rows], source=self.source[rows])

    def allowance(self, parameters: int) -> float:
        """How far twice the log likelihood may fall within a 95% interval.

        With a fitted scatter it is the F test's, which is exact for a straight line.
        """
        if not self.scatters:
            return float(stats.chi2.ppf(0.95, 1))
        freedom = len(self.y) - parameters
        return len(self.y) * math.log1p(stats.f.ppf(0.95, 1, freedom) / freedom)


class Normal(Errors):
    """Gaussian errors, on the values or on their logarithms."""

    @property
    def scatters(self) -> int:
        return len(self._sizes)

    @cached_property
    def _groups(self) -> np.ndarray:
        return self.source if self.adapts else np.zeros(len(self.y), int)

    @cached_property
    def _sizes(self) -> np.ndarray:
        """A typical value for each variance, so that units do not matter."""
        if self.kind == "lognormal":
            return np.ones(1)
        return np.array([self.y[self._groups == k].max() or 1 for k in np.unique(self._groups)])

    def _misses(self, mean: np.ndarray) -> np.ndarray:
        if self.kind == "lognormal":
            return np.log(self.y / sane(mean))
        return (self.y - sane(mean)) / self._sizes[self._groups if self.adapts else 0]

    def _spreads(self, mean: np.ndarray) -> np.ndarray:
        squares = np.bincount(self._groups, self._misses(mean) ** 2)
        return np.sqrt(np.maximum(squares, 1e-24) / self._counts)

    @cached_property
    def _counts(self) -> np.ndarray:
        return np.bincount(self._groups)

    @cached_property
    def _constant(self) -> float:
        stretch = np.log(self.y).sum() if self.kind == "lognormal" else 0
        return len(self.y) * (1 + math.log(2 * math.pi)) / 2 + stretch

    def residuals(self, mean: np.ndarray) -> np.ndarray:
        weighed = isinstance(self.extra, np.ndarray)
        return self._misses(mean) / (np.take(self.extra, self._groups) if weighed else 1)

    def log_likelihood(self, mean: np.ndarray) -> float:
        return float(-self._counts @ np.log(self._spreads(mean) * self._sizes) - self._constant)

    def tuned(self, mean: np.ndarray) -> Self:
        return replace(self, extra=self._spreads(mean)) if self.adapts else self

    def scatter(self, mean: np.ndarray) -> dict[str, float]:
        spreads = (self._spreads(mean) * self._sizes).tolist()
        return {"sd" + f"_{k + 1}" * self.adapts: spread for k, spread in enumerate(spreads)}


def sane(mean: np.ndarray) -> np.ndarray:
    return np.maximum(np.fmin(mean, 1e100), 1e-100)  # fmin turns NaN into the ceiling.
