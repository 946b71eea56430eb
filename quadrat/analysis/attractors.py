"""Where equations end up: at rest, or on a cycle."""

from dataclasses import dataclass

import numpy as np

from quadrat.theory.equilibria import describe, solve_near
from quadrat.theory.flows import Flow, Trajectory

_SAMPLES = 2000
_MOST_STEPS = 60_000
_MOST_WINDOWS = 70


@dataclass(frozen=True, eq=False)
class Attractor:
    """Each species' long-run mean and range. `behaviour` is settles, cycles or unsettled."""

    behaviour: str
    mean: np.ndarray
    minimum: np.ndarray
    maximum: np.ndarray

    @property
    def spread(self) -> float:
        return float((self.maximum - self.minimum).max())


def find_attractor(flow: Flow) -> Attractor:
    """Follow the equations through windows of doubling length until two tell the same story."""
    path = Trajectory(flow)
    end, before = 100 * flow.time_scale(), None
    for _ in range(_MOST_WINDOWS):
        samples = np.array([path.run_to(time) for time in np.linspace(path.time, end, _SAMPLES)])
        now = _over_whole_cycles(samples)
        if before is not None:
            if (rest := _resting_place(path, now, before)) is not None:
                return Attractor("settles", rest, rest, rest)
            if now.behaviour == before.behaviour == "cycles" and _repeats(now, before):
                return now
        if path.steps > _MOST_STEPS:
            break
        end, before = 2 * end, now
    return Attractor("unsettled", now.mean, now.minimum, now.maximum)


def _over_whole_cycles(samples: np.ndarray) -> Attractor:
    widest = samples[:, np.ptp(samples, axis=0).argmax()]
    above = widest > (widest.min() + widest.max()) / 2
    rises = np.flatnonzero(above[1:] & ~above[:-1])
    cycles = len(rises) >= 3 and np.ptp(widest) > 1e-7
    mean = (samples[rises[0] : rises[-1]] if cycles else samples).mean(axis=0)
    return Attractor("cycles" if cycles else "unsettled", mean, samples.min(0), samples.max(0))


def _resting_place(path: Trajectory, now: Attractor, before: Attractor) -> np.ndarray | None:
    """The equilibrium that the path has reached, or is closing in on, if there is one."""
    if now.spread > 0.01 or (y := solve_near(path.flow, path.state)) is None:
        return None
    rest = path.flow.readout @ y
    distance = max(np.abs(now.maximum - rest).max(), np.abs(now.minimum - rest).max())
    if distance < 0.01 and now.spread <= 0.9 * before.spread and describe(path.flow, y).stable:
        return rest
    # Away from a stable point, only rest counts in which nothing absent is on its way back.
    growing = (path.flow.change(path.state) > 0) & (y == 0)
    return rest if distance < 1e-9 and not growing.any() else None


def _repeats(now: Attractor, before: Attractor) -> bool:
    changes = np.abs([now.minimum - before.minimum, now.maximum - before.maximum])
    return bool(changes.max() < 2e-3 * now.spread)
