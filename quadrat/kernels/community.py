"""The community kernel: exact births and deaths of counts, by Gillespie's direct method.

After an event the rates are updated by the one column of the interactions that it changes.
"""

import math

import numpy as np

from quadrat.errors import LimitReached
from quadrat.kernels.compiling import compiled, inlined
from quadrat.kernels.random import exponential, new_stream, uniform
from quadrat.kernels.saving import Saveable
from quadrat.models.community.niches import Interacting
from quadrat.models.densities import WellMixed

MAX_COUNT = 10**13
GROWTH_LIMIT = 10_000_000  # Every birth is an event, so an explosion is stopped this far on.
_REFRESH = 1024  # Events between recalculations of the rates, which rounding slowly shifts.
_WORK_PER_CALL = 20_000_000
CLOCK = np.dtype([("now", "f8"), ("due", "f8"), ("total", "f8"), ("events", "i8"), ("room", "i8")])


@inlined
def _refresh(counts: np.ndarray, alone: np.ndarray, effects: np.ndarray, rates: np.ndarray) -> None:
    """`rates` has each species' births for each head, and then its deaths."""
    for event in range(len(rates)):
        rates[event] = alone[event]
    for species in range(len(counts)):
        for event in range(len(rates)):
            rates[event] += effects[species, event] * counts[species]


@inlined
def _schedule(stream: np.ndarray, clock: np.record, counts: np.ndarray, rates: np.ndarray) -> None:
    total = 0.0
    for species in range(len(counts)):
        total += counts[species] * (rates[2 * species] + rates[2 * species + 1])
    clock.total = total
    clock.due = clock.now + exponential(stream) / total if total > 0 else math.inf


@compiled
def _restart(
    stream: np.ndarray,
    clocks: np.ndarray,
    counts: np.ndarray,
    alone: np.ndarray,
    effects: np.ndarray,
    rates: np.ndarray,
) -> None:
    _refresh(counts, alone, effects, rates)
    _schedule(stream, clocks[0], counts, rates)


@compiled
def _run(
    stream: np.ndarray,
    clocks: np.ndarray,
    counts: np.ndarray,
    alone: np.ndarray,
    effects: np.ndarray,
    rates: np.ndarray,
    until: float,
) -> None:
    clock = clocks[0]
    for _ in range(_WORK_PER_CALL // (len(counts) + 8)):
        if clock.due > until:
            clock.now = until
            return
        clock.now = clock.due
        share, picked = uniform(stream) * clock.total, 0
        for event in range(len(rates)):  # Counting what lies before the pick needs no branch.
            share -= counts[event >> 1] * rates[event]
            picked += share >= 0
        if picked < len(rates):
            species, change = picked >> 1, 1 - 2 * (picked & 1)
            counts[species] += change
            clock.room -= change
            clock.events += 1
            for event in range(len(rates)):
                rates[event] += change * effects[species, event]
            if clock.events % _REFRESH == 0 or counts[species] <= 1:
                _refresh(counts, alone, effects, rates)
        _schedule(stream, clock, counts, rates)
        if clock.room < 0:
            return


def _births_and_deaths(terms: np.ndarray) -> np.ndarray:
    """Along the last axis, each species' positive term and then its negative one."""
    return np.stack([terms.clip(0), (-terms).clip(0)], axis=-1).reshape(*terms.shape[:-1], -1)


class CommunityKernel(Saveable):
    saved = ("stream", "clock", "counts", "rates")

    def __init__(self, model: Interacting, start: WellMixed, rng: np.random.Generator) -> None:
        growth, effects = model.terms()
        self._size = np.prod(start.size or 1, dtype=float)
        self._counts = np.rint(start.densities * self._size).astype(np.int64)
        own = _births_and_deaths(effects.diagonal() / self._size)  # Nobody acts on itself.
        self._clock = np.zeros(1, CLOCK)
        self._clock["room"] = GROWTH_LIMIT + 100 * self._size
        alone = _births_and_deaths(growth) - own
        by_each = _births_and_deaths(effects.T / self._size)
        self._stream, self._rates = new_stream(rng), alone.copy()
        terms = alone, np.ascontiguousarray(by_each)
        self._arrays = self._stream, self._clock, self._counts, *terms, self._rates
        _restart(*self._arrays)

    def advance(self, until: float) -> float:
        _run(*self._arrays, until)
        if self._clock["room"][0] < 0:
            raise LimitReached(
                f"the community blows up, past the limit of {self._counts.sum() - 1:,} individuals"
            )
        return float(self._clock["now"][0])

    def introduce(self, species: int, count: int) -> None:
        self._counts[species] += count
        _restart(*self._arrays)

    def observe(self) -> np.ndarray:
        return self._counts / self._size

    def snapshot(self) -> None:
        """A well-mixed community has no picture."""
