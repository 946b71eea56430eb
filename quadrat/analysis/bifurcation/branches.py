"""Every branch of equilibria over a parameter's range.

Branches are sought at five values, wherever the start settles, and where one branch meets another.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from quadrat.analysis.bifurcation.thresholds import Crossing, Threshold, crossings
from quadrat.analysis.bifurcation.varying import Family
from quadrat.errors import QuadratError
from quadrat.theory.equilibria.continuation import Axis, Curve, Lost, Point
from quadrat.theory.equilibria.invaders import Growth
from quadrat.theory.equilibria.newton import is_among, solve
from quadrat.theory.equilibria.search import equilibria_on, faces

_PROBES, _GUESSES, _MOST_FACES, _MOST_BRANCHES = 5, 8, 16, 200


@dataclass(frozen=True, eq=False)
class Branch:
    """Equilibria in order along a curve. The points at its `crossings` are among them."""

    points: list[Point]
    crossings: list[Crossing]

    @classmethod
    def through(cls, points: list[Point], found: Iterable[Crossing]) -> "Branch":
        found = list(found)
        places = dict(enumerate(points)) | {each.place: each.point for each in found}
        return cls([places[place] for place in sorted(places)], found)

    @property
    def thresholds(self) -> list[Threshold]:
        folds = [
            Threshold("fold", point.value, 1 if point.system.discrete else None)
            for point in self.points
            if point.is_fold
        ]
        return folds + [found for each in self.crossings if (found := each.threshold)]

    def passes(self, point: Point) -> bool:
        if ((self.points[0].y > 0) != (point.y > 0)).any():
            return False
        places = np.array([each.x for each in self.points])
        middles, steps = (places[1:] + places[:-1]) / 2, np.abs(np.diff(places, axis=0))
        return bool((np.abs(point.x - middles) <= 0.6 * steps + 0.01).all(axis=1).any())

    @cached_property
    def _borders(self) -> list[bool]:
        """Which points have an eigenvalue of zero, whose sign is only rounding.

        A value of the grid may fall on a threshold, beside the crossing that was found there.
        """
        ends = {each.point for each in self.crossings}
        return [p.is_fold or p in ends or p.stability.is_marginal for p in self.points]

    @cached_property
    def stable(self) -> list[bool]:
        """Whether each point attracts."""
        both = zip(self.points, self._borders, strict=True)
        return [not border and point.stability.attracts for point, border in both]

    def stable_spans(self) -> list[tuple[float, float]]:
        """The values between each two neighbours, where the equilibrium is an attractor."""
        spans = []
        for pair in pairwise(range(len(self.points))):
            clear = [place for place in pair if not self._borders[place]]
            stable = clear and all(self.stable[place] for place in clear)
            if stable and not self.points[clear[0]].stability.is_neutral:
                low, high = sorted(self.points[place].value for place in pair)
                spans.append((low, high))
        return spans


class Branches:
    """Finds branches from seeds, and from where one branch meets another.

    Each has a point at every one of the `stations` that it passes, by which seeds are known.
    """

    def __init__(self, family: Family) -> None:
        [values] = family.values.values()
        self._axis = axis = Axis(family.system, values[0], values[-1])
        more = [axis.value(place) for place in (0.23, 0.47, 0.76)] if len(values) < _PROBES else []
        self._stations = np.union1d(values, more)
        self._known: dict[float, list[np.ndarray]] = {value: [] for value in self._stations}
        self.found: list[Branch] = []
        self.complete = True  # Whether every set of species was searched.
        self.broken: list[float] = []  # Values past which a branch could not be followed.

    def search(self) -> None:
        """Look for equilibria of every set of species, at a few values."""
        for value in self._stations[np.linspace(0, len(self._stations) - 1, _PROBES).astype(int)]:
            with suppress(QuadratError):
                system = self._axis.system_at(value)
                searched, complete = faces(system, system.in_play, _MOST_FACES)
                self.complete &= complete
                for face in searched:
                    for y in equilibria_on(system, face, _GUESSES):
                        self.add(value, y)

    def add(self, value: float, y: np.ndarray) -> None:
        """The branch through an equilibrium at a station, unless it is known."""
        if not is_among(y, self._known[value]):
            self._follow(Curve(self._axis, value, y))

    def _follow(self, curve: Curve) -> None:
        if len(self.found) >= _MOST_BRANCHES:
            self.complete = False
            return
        points = self._with_stations(curve, curve.follow())
        # Between stations, a point alone is only where two other branches meet.
        if len(points) < (1 if curve.first.value in self._known else 2):
            return
        for point in points:
            self._known.get(point.value, []).append(point.y)
        self.found.append(branch := Branch.through(points, crossings(points, curve.between, 1e-11)))
        self.broken += curve.broken
        for crossing in branch.crossings:
            if crossing.invader is not None and crossing.threshold:
                with suppress(Lost):
                    self._with_invader(crossing.point, crossing.invader)
        for end, before in (points[:2], points[:-3:-1]) if len(points) > 1 else ():
            self._without_vanishing(end, before)

    def _with_stations(self, curve: Curve, points: list[Point]) -> list[Point]:
        filled = points[:1]
        for a, b in pairwise(points):
            low, high = sorted([a.value, b.value])
            inside = self._stations[(self._stations > low) & (self._stations < high)]
            for fold in (point.value for point in (a, b) if point.is_fold):
                inside = inside[np.abs(inside - fold) > 1e-10 * abs(fold)]
            for value in inside[:: 1 if a.value < b.value else -1].tolist():
                with suppress(Lost):
                    filled.append(curve.at_value(a, b, value))
            filled.append(b)
        return filled

    def _with_invader(self, point: Point, invader: Growth) -> None:
        """The branch on which an invader joins the residents, however short it is."""
        traces = invader.traces
        if traces.max() > 1e6 * traces[invader.clan.own].max():
            return  # What it leaves behind piles up, so it can only pass through.
        size = max(point.y.max(), point.system.start.max())
        y = point.y + 1e-5 * size * traces / traces.max()
        for end in (branch.points[side] for branch in self.found for side in (0, -1)):
            if ((end.y > 0) == (y > 0)).all() and abs(end.x[-1] - point.x[-1]) < 1e-4:
                return
        if point.system.in_play[y > 0].all():
            guess = Curve(self._axis, point.value, y)
            joined = guess.correct(guess.first.x, np.append(traces[y > 0] / traces.max(), 0))
            self._follow(Curve(self._axis, joined.value, joined.y))

    def _without_vanishing(self, end: Point, before: Point) -> None:
        """The branch that another runs into, as a species on it vanishes."""
        left = end.system.reachable(end.y > 0.8 * before.y)
        if not 0 < end.x[-1] < 1 or (left == (end.y > 0)).all():
            return
        if (y := solve(end.system, end.y * left)) is not None:
            curve = Curve(self._axis, end.value, y)
            if not any(branch.passes(curve.first) for branch in self.found):
                self._follow(curve)
