"""Branches of equations that are too costly for continuation: the grid's own equilibria.

The engines are `correlation`, `gamma-m`, `gamma-d` and `gamma-e`. A species' coming or going is
bisected to 1/512 of the grid's step on the first, and 1/16 on the others.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby, pairwise

import numpy as np

from quadrat.analysis.bifurcation.branches import Branch
from quadrat.analysis.bifurcation.thresholds import Threshold, crossings
from quadrat.analysis.bifurcation.varying import Family
from quadrat.theory.equilibria.continuation import Lost, Point
from quadrat.theory.equilibria.newton import solve


class GridBranches:
    """Runs of `points` with the same species, and the `borders` between those runs."""

    def __init__(self, family: Family, points: Sequence[Point]) -> None:
        self._family = family
        self._halvings = 4 if family.engine.simulates else 9
        runs = [list(run) for _, run in groupby(points, _present)]
        self.borders: list[Threshold] = []
        for before, after in pairwise(runs):
            with suppress(Lost):
                self.borders += self._border(before, after)
        precision = 0.05 if family.engine.simulates else 1e-4
        self.found = [Branch.through(run, crossings(run, self._between, precision)) for run in runs]

    def _solved(self, value: float, *near: Point) -> Point:
        system = self._family.system(value)
        for point in near:
            if (y := solve(system, point.y)) is not None:
                return Point(value, system, y, point.x)
        raise Lost

    def _between(self, a: Point, b: Point, share: float) -> Point:
        return self._solved(a.value + share * (b.value - a.value), a)

    def _border(self, before: list[Point], after: list[Point]) -> Iterator[Threshold]:
        """By bisection. Each run is extended to its side of the border."""
        ends = a, b = before[-1], after[0]
        for _ in range(self._halvings):
            richer_first = sorted([a, b], key=lambda point: -sum(_present(point)))
            middle = self._solved((a.value + b.value) / 2, *richer_first)
            a, b = (middle, b) if _present(middle) == _present(a) else (a, middle)
        before += [a] * (a is not ends[0])
        after[:0] = [b] * (b is not ends[1] and _present(b) == _present(ends[1]))
        value, system = (a.value + b.value) / 2, a.system
        changed = np.not_equal(_present(a), _present(b))
        # A species that comes by invasion starts from nothing; at a fold it is already common.
        near, far = (sum(system.readout[changed] @ p.y for p in pair) for pair in ((a, b), ends))
        share = (b.value - a.value) / max(ends[1].value - value, value - ends[0].value)
        if np.any(near > np.maximum(max(0.25, 4 * share) * far, 0.02)):
            yield Threshold("fold", value)
        else:
            yield Threshold(
                "invasion", value, species=" and ".join(np.array(system.species)[changed])
            )


def _present(point: Point) -> tuple[bool, ...]:
    return tuple((point.system.readout @ point.y > 0).tolist())
