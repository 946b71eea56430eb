"""The likeliest point, and the intervals round it by the profile likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from quadrat.analysis.fitting.likelihood import Errors, Normal

REACH = math.log(1e6)  # A parameter this many e-folds from its scale is as good as 0 or infinite.
_FAR = 250.0  # How far the others may go to make up for it: a power law needs growth ∝ crowding^b.
_HOPELESS = 8  # Allowances above the best, from which a profile is not expected to come down.


class Point(NamedTuple):
    """`deviance` is minus twice the log likelihood, with the scatter that `errors` has."""

    at: np.ndarray
    deviance: float
    errors: Errors


@dataclass(frozen=True, eq=False)
class Surface:
    """The likelihood of parameters that give these `means`. `grid` has places to search from."""

    means: Callable[[np.ndarray], np.ndarray]
    grid: np.ndarray

    def point(self, at: np.ndarray, errors: Errors) -> Point:
        errors = errors.tuned(means := self.means(at))
        return Point(at, -2 * errors.log_likelihood(means), errors)

    def descend(
        self, start: np.ndarray, errors: Errors, precision: float, held: int | None = None
    ) -> Point:
        """The best point near `start`, to this `precision` of deviance, perhaps with one held."""
        found = Point(start, math.inf, errors)
        for _ in range(30):
            before, at = found.deviance, self._least_squares(found, precision, held)
            found = self.point(at, found.errors)
            if not errors.adapts or before - found.deviance < 10 * precision:
                break
        return found

    def promising(self, starts: np.ndarray, errors: Errors, count: int) -> list[np.ndarray]:
        return sorted(starts, key=lambda at: (errors.residuals(self.means(at)) ** 2).sum())[:count]

    def _least_squares(self, start: Point, precision: float, held: int | None) -> np.ndarray:
        free, bound = np.arange(len(start.at)) != held, 2 * REACH if held is None else _FAR

        def place(u: np.ndarray) -> np.ndarray:
            at = start.at.copy()
            at[free] = np.fmax(np.fmin(at[free] + u - 50, bound), -bound)
            return at

        def residuals(u: np.ndarray) -> np.ndarray:
            return start.errors.residuals(self.means(place(u)))

        # MINPACK's steps are in proportion to the unknowns, so these are kept far from 0.
        origin, size = np.full(free.sum(), 50.0), len(start.errors.y)
        if not isinstance(start.errors, Normal):
            size = max(size, (residuals(origin) ** 2).sum())
        tolerance = max(precision / size, 1e-14)
        limits = {"ftol": tolerance, "xtol": 1e-12, "maxfev": 150 * (len(origin) + 1)}
        steps = {"epsfcn": 1e-18, "factor": 0.05, "diag": np.ones(len(origin))}
        with np.errstate(all="ignore"):
            return place(
                optimize.leastsq(residuals, origin, full_output=True, **limits, **steps)[0]
            )


class Profile:
    """The best deviance for each value of one parameter, on one side of its estimate.

    A search that stops short makes a value look worse than it is, and so closes an interval
    falsely. Each value is therefore tried from the trend of those before, and one that seems to
    lie outside is tried again from elsewhere.
    """

    def __init__(self, surface: Surface, best: Point, place: int, direction: int) -> None:
        self.surface, self.best, self.place, self.direction = surface, best, place, direction
        self.allowance = best.errors.allowance(len(best.at))
        self.known = {float(best.at[place]): best}

    def end(self, start: Point | None = None) -> float:
        """The farthest value within the allowance, or infinity if a limiting curve is within it."""
        value = inside = float((start or self.best).at[self.place])
        step, outside = self._first_step(), None
        while self.direction * value < REACH:
            value += self.direction * step
            if self._excess(value) <= 0 or (outside is None and self._retried(value) <= 0):
                inside, outside = value, None
            else:
                outside = value if outside is None else outside
                if self._excess(value) > math.sqrt(_HOPELESS) - 1:
                    break
            step = min(2 * step, 2.5)
        # At the bound, the others would have gone on making up for it.
        if outside is None or np.abs(self.known[outside].at).max() > _FAR - 1:
            return self.direction * math.inf
        return optimize.brentq(self._excess, inside, outside, xtol=2e-3 * abs(outside - inside))

    def widened(self, end: float, met: list[Point]) -> float:
        """Another profile may have met a valley that this one missed, which leads past its end."""
        within = [p for p in met if p.deviance <= self.best.deviance + self.allowance]
        farthest = max(within, key=lambda point: self.direction * point.at[self.place])
        value, middle = float(farthest.at[self.place]), self.best.at[self.place]
        if self.direction * (value - middle) <= 1.01 * abs(end - middle):  # Ends are not exact.
            return end
        self.known = {value: farthest}
        return self.end(farthest)

    def _first_step(self) -> float:
        """About twice as far as the interval would reach with the others held."""
        nudged = self.best.at + 1e-5 * np.eye(len(self.best.at))[self.place]
        errors = self.best.errors
        here, there = (errors.residuals(self.surface.means(at)) for at in (self.best.at, nudged))
        scale = max(here @ here, 1e-24) / len(here) if isinstance(errors, Normal) else 1
        slope = ((there - here) ** 2).sum() / 1e-10 + 1e-300
        return min(2 * math.sqrt(self.allowance * scale / slope), 1)

    def _excess(self, value: float) -> float:
        """Above 0 outside the interval. It is nearly straight, so its root takes few tries."""
        if value not in self.known:
            nearest = sorted(self.known, key=lambda known: abs(known - value))[:2]
            near, far = self.known[nearest[0]], self.known[nearest[-1]]
            trend = (near.at - far.at) / ((nearest[0] - nearest[-1]) or 1)
            starts = np.array([near.at + trend * (value - nearest[0]), near.at])
            self._try(value, starts[: len(nearest)], near.errors, 1)
        return (
            math.sqrt(max(self.known[value].deviance - self.best.deviance, 0) / self.allowance) - 1
        )

    def _retried(self, value: float) -> float:
        errors = self.known[value].errors
        self._try(value, np.array([self.best.at]), errors, 1)
        self._try(value, self.surface.grid, errors, len(self.best.at) - 1)
        return self._excess(value)

    def _try(self, value: float, starts: np.ndarray, errors: Errors, count: int) -> None:
        starts = starts.clip(-_FAR, _FAR)
        starts[:, self.place] = value
        if len(starts) > count:
            starts = np.array(self.surface.promising(np.unique(starts, axis=0), errors, count))
        for start in starts:
            found = self.surface.descend(start, errors, 4e-4, self.place)
            if value not in self.known or found.deviance < self.known[value].deviance:
                self.known[value] = found


def intervals(surface: Surface, best: Point) -> tuple[Point, np.ndarray]:
    """Each parameter's ends, and the best point, which the profiles may have improved on."""
    for tries_left in (2, 1, 0):
        sides = [Profile(surface, best, p, way) for p in range(len(best.at)) for way in (-1, 1)]
        ends = [side.end() for side in sides]
        met = [point for side in sides for point in side.known.values()]
        lowest = min((p for p in met if abs(p.at).max() <= 2 * REACH), key=lambda p: p.deviance)
        if lowest.deviance > best.deviance - 0.01 or not tries_left:
            break
        best = surface.descend(lowest.at, lowest.errors, 1e-10)
    ends = [side.widened(end, met) for side, end in zip(sides, ends, strict=True)]
    return best, np.reshape(ends, (-1, 2))
