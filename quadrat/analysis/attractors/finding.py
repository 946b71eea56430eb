"""Following equations through ever longer windows, until one shows where they end up.

The evidence for each behaviour:

- settles: the path is closing in on a stable equilibrium, or rests at one, and nothing rare is on
  its way back.
- cycles: a map has a stable periodic orbit there; or a flow's returns to a section repeat, or close
  in geometrically; or the path winds evenly round a closed curve or a torus.
- chaotic: the Lyapunov exponent is over three standard errors above 0.
- unsettled: none of these, after 7,500 generations or over 50,000 steps.

Slow spirals and heteroclinic cycles are unsettled. So is chaos with memory or in `correlation`,
which give no exponent. A spiral that shrinks at under 10⁻⁹ of the fastest rate passes for a closed
orbit. A map's period is sought up to 64. The exponent comes from eigenvalues at rest and on a
periodic orbit, and is otherwise estimated.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from quadrat.analysis.attractors.evidence import Window
from quadrat.theory.cycles import recognise_cycle
from quadrat.theory.equilibria.newton import solve_near
from quadrat.theory.equilibria.stability import Stability
from quadrat.theory.systems import System

_SAMPLES, _MOST_NUMBERS = 2000, 4_000_000
_MOST_WINDOWS = 70
_GENERATIONS = (50, 100, 350, 500, 1500, 5000)


@dataclass(frozen=True, eq=False)
class Attractor:
    """`states` and `densities` have a row for each point: one, a whole period, or a long sample.

    `behaviour` is settles, cycles, chaotic or unsettled. The rows cover a `duration` evenly, and
    if the attractor `repeats` that is its period. `period` is a map's, in generations. `exponent`
    is the largest Lyapunov exponent, and `error` its standard error.
    """

    behaviour: str
    states: np.ndarray
    densities: np.ndarray
    duration: float = 0
    repeats: bool = False
    exponent: float = math.nan
    error: float = math.nan
    period: int | None = None

    @property
    def range(self) -> np.ndarray:
        return np.array([self.densities.min(axis=0), self.densities.max(axis=0)])


def _at(system: System, behaviour: str, states: np.ndarray, **details: Any) -> Attractor:
    return Attractor(behaviour, states, states @ system.readout.T, **details)


def at_rest(found: Stability) -> Attractor:
    system, values = found.system, found.felt
    exponent = found.margin(values) if len(values) else 0.0
    if system.discrete:
        exponent = math.log1p(exponent) if exponent > -1 else -math.inf
    period = 1 if system.discrete else None
    return _at(system, "settles", found.y[None], exponent=exponent, error=0, period=period)


def _sampled(behaviour: str, window: Window) -> Attractor:
    value, error, _ = window.exponent if window.lasting.any() else (math.nan,) * 3
    details = {"duration": window.duration, "exponent": value, "error": error}
    return _at(window.system, behaviour, window.states, **details)


def find_attractor(system: System) -> Attractor:
    """Where the start leads. Raises LimitReached if it explodes."""
    system.require_constant()
    if system.solves_itself:  # Its steps are costly, so take fewer, and none if it comes to rest.
        y = solve_near(system, system.start)
        if y is not None and (found := Stability(system, y)).stable:
            return at_rest(found)
    if system.discrete:
        return _of_map(system)
    return _of_flow(system, 2e-4, 2000) if system.solves_itself else _of_flow(system, 1e-8, 50_000)


def _of_map(system: Any) -> Attractor:
    orbit, before = system.begin(), None
    for generations in _GENERATIONS:
        times = orbit.time + 1 + np.arange(generations)
        now = Window(system, times, orbit.sample_logs(times))
        if orbit.crashed.any():  # What it does from there on is not what the map does.
            break
        if before is not None and (rest := now.resting_place(before)) is not None:
            return at_rest(Stability(system, rest))
        if (cycle := recognise_cycle(system, now.states)) and cycle.period > 1:
            size = abs(cycle.multiplier)
            exponent = math.log(size) / cycle.period if size else -math.inf
            details = {"duration": cycle.period, "period": cycle.period, "exponent": exponent}
            return _at(system, "cycles", cycle.states, repeats=True, error=0, **details)
        if generations >= 1500 and now.lasting.any():
            if now.winds_evenly():
                return _sampled("cycles", now)
            if now.exponent.is_positive:
                return _sampled("chaotic", now)
        before = now
    return _sampled("unsettled", now)


def _of_flow(system: Any, tolerance: float, most_steps: int) -> Attractor:
    path = system.begin(tolerance)
    end, before = 50 * system.time_scale(), None
    for _ in range(_MOST_WINDOWS):
        count = max(min(5 * path.steps, _MOST_NUMBERS // len(system.start)), _SAMPLES)
        times = np.linspace(path.time, end, count + 1)[1:]
        now = Window(system, times, path.sample_logs(times))
        if before is not None and (rest := now.resting_place(before)) is not None:
            return at_rest(Stability(system, rest))
        if (period := now.period(min(300 * tolerance, 5e-3))) is not None:
            states = path.sample(path.time + period * np.arange(1, 2 * _SAMPLES + 1) / 2 / _SAMPLES)
            return _at(system, "cycles", states, duration=period, repeats=True, exponent=0, error=0)
        if now.winds_evenly():
            return _sampled("cycles", now)
        spent = path.steps > most_steps or _is_too_deep(now, before)
        chaos = len(now.returns[0]) >= (40 if spent else 150) and now.exponent.is_positive
        if chaos and (spent or now.exponent.error < 0.05 * now.exponent.value):
            return _sampled("chaotic", now)
        if spent:
            break
        end, before = 2 * end, now
    return _sampled("unsettled", now)


def _is_too_deep(now: Window, before: Window | None) -> bool:
    """Whether ever longer swings, as round a heteroclinic cycle, will soon outrun the clock."""
    if before is None or not (present := np.isfinite(now.logs[-1])).any():
        return False
    return bool((now.logs[-1, present] - before.logs[:, present].min(axis=0)).max() > 1e6)
