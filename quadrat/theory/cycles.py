"""Periodic orbits of maps, and how fast neighbouring paths separate."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import expm

from quadrat.theory.equilibria import independent_directions, ordered_eigenvalues
from quadrat.theory.systems import System, check_bounded

LONGEST_PERIOD = 64
_STEPS = 4000


@dataclass(frozen=True, eq=False)
class Cycle:
    """The states of a periodic orbit, as rows, and its leading multiplier over one period."""

    states: np.ndarray
    multiplier: complex

    @property
    def period(self) -> int:
        return len(self.states)

    @property
    def stable(self) -> bool:
        return abs(self.multiplier) < 1


def iterate(system: System, y: np.ndarray, generations: int, skipped: int = 0) -> np.ndarray:
    """The states that follow `y`, as rows."""
    states = np.empty((skipped + generations, len(y)))
    with np.errstate(all="ignore"):
        for row in range(len(states)):
            states[row] = y = system.law(y, 0)
    check_bounded(states)
    return states[skipped:]


def solve_cycle(system: System, y: np.ndarray, period: int) -> Cycle | None:
    """The orbit of exactly this period near `y`, by Newton's method; None if there is none."""
    for _ in range(25):
        states = [y]
        for _ in range(period):
            states.append(system.at(states[-1]))
        slopes = np.eye(len(y))
        for jacobian in system.jacobian(np.transpose(states[:-1])):
            slopes = jacobian @ slopes
        if not np.isfinite(slopes).all():
            return None
        miss, size = states[-1] - y, np.abs(states).max()
        if np.abs(miss).max() <= 1e-12 * size:
            if any(np.abs(state - y).max() <= 1e-7 * size for state in states[1:-1]):
                return None  # It has a shorter period.
            return Cycle(np.array(states[:-1]), ordered_eigenvalues(system, slopes)[0])
        step = np.linalg.lstsq(np.eye(len(y)) - slopes, miss)[0]
        y = np.maximum(y + step, y / 10) * (y > 0)
    return None


def recognise_cycle(system: System, states: np.ndarray) -> Cycle | None:
    """The stable orbit that a run of states is closing in on, if there is one."""
    size = np.abs(states).max()
    for period in range(1, min(LONGEST_PERIOD, len(states) // 2) + 1):
        if np.abs(states[-period:] - states[-2 * period : -period]).max() <= 1e-3 * size:
            cycle = solve_cycle(system, states[-1], period)
            if cycle and cycle.stable and np.abs(cycle.states[0] - states[-1]).max() <= 0.05 * size:
                return cycle
    return None


def map_exponent(system: System, states: np.ndarray) -> float:
    """The largest Lyapunov exponent along successive states, for each generation."""
    present = states[0] > 0  # A species that is not there cannot be disturbed.
    return _growth(system.jacobian(states.T)[:, present][:, :, present], _any_way(present.sum()))


def flow_exponent(system: Any, y: np.ndarray, duration: float) -> float:
    """The largest Lyapunov exponent from `y` onward, with the Jacobian taken in short steps."""
    if system.known_eigenvalues(y) is not None:  # With memory, the state is a whole history.
        return math.nan
    step, directions = duration / _STEPS, independent_directions(system)
    path = replace(system, start=y).begin(tolerance=1e-7)
    states = path.sample((np.arange(_STEPS) + 0.5) * step)
    slopes = (system.jacobian(part.T) for part in np.array_split(states, len(y) ** 2 // 20 + 1))
    # On a cycle the answer lies along the flow, which a tangent could take many turns to find.
    along = directions.T @ system.at(y)
    tangent = along / (np.linalg.norm(along) or 1) + 1e-3 * _any_way(len(along))
    steps = (m for part in slopes for m in expm(directions.T @ part @ directions * step))
    return _growth(steps, tangent) / step


def _any_way(dimensions: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=dimensions)


def _growth(matrices: Iterable[np.ndarray], tangent: np.ndarray) -> float:
    """How fast a product of matrices stretches a vector, once that has swung into line."""
    stretches = []
    for matrix in matrices:
        tangent = matrix @ tangent
        if not (length := math.sqrt(tangent @ tangent)):
            return -math.inf
        stretches.append(math.log(length))
        tangent /= length
    settled = np.cumsum(stretches)[len(stretches) // 5 :]
    return float(np.polyfit(np.arange(len(settled)), settled, 1)[0])
