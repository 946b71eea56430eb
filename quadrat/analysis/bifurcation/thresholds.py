"""Where an equilibrium changes along its branch, by root finding.

Two changes that cancel between neighbouring values, within a twelfth of the range, may be missed.
Left out are those on an end of the range, folds of cycles, and changes other than folds at an
equilibrium that another species can invade. In the `invasion` threshold of an outbreak, the
residents are the start without it.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from quadrat.theory.equilibria.continuation import Lost, Point
from quadrat.theory.equilibria.invaders import Clan, Growth, growth_of
from quadrat.theory.systems import System


class Threshold(NamedTuple):
    """`period` is that of the orbit that changes, and `species` who can invade on one side."""

    kind: str
    value: float
    period: int | None = None
    species: str | None = None


class Crossing(NamedTuple):
    """Where growth passes through zero. `place` counts the points, and `invader` may be none."""

    place: float
    point: Point
    invader: Growth | None = None

    @property
    def threshold(self) -> Threshold | None:
        """None if nothing that a population could reach changes here."""
        found, system = self.point.stability, self.point.system
        others = [g for g in found.returning if not self._is_mine(g)]
        if any(found.margin(g.values) > found.doubt + 1e-7 / system.time_scale() for g in others):
            return None
        if self.invader is None:
            period = 1 if system.discrete else None
            return Threshold(kind_of(system, found.own[0]), self.point.value, period)
        if found.is_divide:
            return None
        names = " and ".join(self.invader.clan.names)
        return Threshold("invasion", self.point.value, species=names or None)

    def _is_mine(self, growth: Growth) -> bool:
        return self.invader is not None and growth.clan.names == self.invader.clan.names


def kind_of(system: System, eigenvalue: complex) -> str:
    if abs(eigenvalue.imag) > 1e-7 * abs(eigenvalue):
        return "neimark-sacker" if system.discrete else "hopf"
    return "flip" if system.discrete and eigenvalue.real < 0 else "branch"


def crossings(
    points: Sequence[Point], between: Callable[[Point, Point, float], Point], precision: float
) -> Iterator[Crossing]:
    """Where the residents' stability changes, and where each absent clan starts to grow.

    Only a true change of sign counts: a zero at a point is passed over, and bracketed.
    """

    def point_at(place: float) -> Point:
        whole, share = divmod(place, 1)
        return (
            between(points[int(whole)], points[int(whole) + 1], share)
            if share
            else points[int(whole)]
        )

    def roots(measure: Callable[[Point], float]) -> Iterator[tuple[float, Point]]:
        margins = np.array([measure(point) for point in points])
        clear = np.isfinite(margins) & (np.abs(margins) > [p.stability.doubt for p in points])
        for a, b in pairwise(np.flatnonzero(clear).tolist()):
            if margins[a] * margins[b] < 0 and not any(p.is_fold for p in points[a + 1 : b]):
                with suppress(Lost):
                    place = brentq(lambda at: measure(point_at(at)), a, b, xtol=precision)
                    yield place, point_at(place)

    yield from (Crossing(*root) for root in roots(_own_margin))
    for growth in points[len(points) // 2].stability.invaders:
        for place, point in roots(partial(_invaders_margin, growth.clan)):
            yield Crossing(place, point, growth_of(point.system, point.y, growth.clan))


def _own_margin(point: Point) -> float:
    return point.stability.margin(point.stability.own)


def _invaders_margin(clan: Clan, point: Point) -> float:
    found = point.stability
    known = [each for each in found.invaders if (each.clan.own == clan.own).all()]
    return found.margin((known[0] if known else growth_of(point.system, point.y, clan)).values)


def distinct(found: Sequence[Threshold], close: float) -> list[Threshold]:
    """In order, each once. A real eigenvalue that vanishes at a fold or an invasion is that one."""
    kept: list[Threshold] = []
    for new in sorted(found, key=lambda threshold: threshold.kind == "branch"):
        near = [old for old in kept if abs(old.value - new.value) <= close + 1e-7 * abs(new.value)]
        same = any(old._replace(value=new.value) == new for old in near)
        if not same and not (new.kind == "branch" and near):
            kept.append(new._replace(value=float(f"{new.value:.11g}")))
    return sorted(kept, key=lambda threshold: threshold.value)
