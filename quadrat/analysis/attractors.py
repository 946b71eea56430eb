"""Where equations end up: at rest, on a cycle, or in chaos."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from quadrat.theory.cycles import iterate, map_exponent, recognise_cycle
from quadrat.theory.equilibria import describe, solve_near
from quadrat.theory.systems import System

_SAMPLES = 2000
_MOST_WINDOWS = 70
_CHAOS = 0.005  # A smaller exponent, from so few generations, cannot be told from 0.


@dataclass(frozen=True, eq=False)
class Attractor:
    """`states` and `densities` have a row for each point: one, a whole period, or a long sample.

    `behaviour` is settles, cycles, chaotic or unsettled. A flow's `duration` is the time sampled,
    and `turns` the cycles in it. A map has its largest Lyapunov `exponent`, and any `period`.
    """

    behaviour: str
    states: np.ndarray
    densities: np.ndarray
    duration: float = 0
    turns: int = 0
    exponent: float | None = None
    period: int | None = None

    @property
    def range(self) -> np.ndarray:
        return np.array([self.densities.min(axis=0), self.densities.max(axis=0)])

    @property
    def spread(self) -> float:
        return float(np.ptp(self.densities, axis=0).max())


def at(system: System, behaviour: str, states: np.ndarray, **details: Any) -> Attractor:
    return Attractor(behaviour, states, states @ system.readout.T, **details)


def find_attractor(system: System) -> Attractor:
    """Where the start leads. Raises LimitReached if it explodes."""
    system.require_constant()
    if system.solves_itself:  # Its steps are costly, so take fewer, and none if it comes to rest.
        if (y := solve_near(system, system.start)) is not None and describe(system, y).stable:
            return at(system, "settles", y[None])
        return _of_flow(system, 2e-4, 2000)
    return _of_map(system) if system.discrete else _of_flow(system, 1e-8, 60_000)


def _of_map(system: System) -> Attractor:
    states = system.start[None]
    for generations in (150, 350, 500, 1500):
        states = iterate(system, states[-1], generations)
        if cycle := recognise_cycle(system, states):
            with np.errstate(divide="ignore"):
                exponent = float(np.log(abs(cycle.multiplier)) / cycle.period)
            behaviour = "settles" if cycle.period == 1 else "cycles"
            return at(system, behaviour, cycle.states, exponent=exponent, period=cycle.period)
    exponent = map_exponent(system, states)
    earlier, later = (np.ptp(half, axis=0).max() for half in np.split(states, 2))
    behaviour = "cycles" if 0.95 * earlier < later < 1.05 * earlier else "unsettled"
    if later <= 1e-12 * states.max():  # At rest, where an absent species could have invaded.
        return at(system, "settles", states[-1:], exponent=exponent, period=1)
    return at(system, "chaotic" if exponent > _CHAOS else behaviour, states, exponent=exponent)


def _of_flow(system: Any, tolerance: float, most_steps: int) -> Attractor:
    """Follow the equations through windows of doubling length until two tell the same story."""
    path = system.begin(tolerance)
    end, before = 100 * system.time_scale(), None
    for _ in range(_MOST_WINDOWS):
        times = np.linspace(path.time, end, max(_SAMPLES, 2 * path.steps))  # Enough to catch peaks.
        now = _over_whole_cycles(system, end - path.time, path.sample(times))
        if before is not None:
            if (rest := _resting_place(system, now, before)) is not None:
                return at(system, "settles", rest[None])
            repeats = np.abs(now.range - before.range).max() < 2e-3 * now.spread
            if repeats and now.behaviour == before.behaviour == "cycles":
                return now
        if path.steps > most_steps:
            break
        end, before = 2 * end, now
    return at(system, "unsettled", now.states, duration=now.duration, turns=now.turns)


def _over_whole_cycles(system: System, duration: float, states: np.ndarray) -> Attractor:
    widest = states[:, np.ptp(states, axis=0).argmax()]
    above = widest > (widest.min() + widest.max()) / 2
    rises = np.flatnonzero(above[1:] & ~above[:-1])
    if len(rises) < 3 or np.ptp(widest) < 1e-6 * widest.max():
        return at(system, "unsettled", states, duration=duration)
    whole = states[rises[0] : rises[-1]]
    return at(
        system, "cycles", whole, duration=duration * len(whole) / len(states), turns=len(rises) - 1
    )


def _resting_place(system: System, now: Attractor, before: Attractor) -> np.ndarray | None:
    """The equilibrium that the path has reached, or is closing in on, if there is one."""
    last, near = now.states[-1], 0.01 * max(now.states.max(), system.start.max())
    if now.spread > near or (y := solve_near(system, last)) is None:
        return None
    distance = np.abs(now.range - system.readout @ y).max()
    if distance <= near and now.spread <= 0.9 * before.spread and describe(system, y).stable:
        return y
    # Away from a stable point, only rest counts in which nothing absent is on its way back.
    growing = (system.change(last) > 0) & (y == 0)
    return y if distance <= 1e-5 * near and not growing.any() else None
