"""A rare invader's growth in theory, among residents that have reached their attractor.

If the residents swing, the simulation's founders come at random phases, and its growth is measured
over whole cycles where it can be. With seasons, theory gives a mean over the run, and the
simulation the growth in the founders' season. On a map or layers, `reaction-diffusion` adds the
growth on that very landscape, if it is small or repeats.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from quadrat.analysis.attractors import Attractor, find_attractor
from quadrat.errors import QuadratError
from quadrat.theory.equilibria.invaders import TRACE, Clan, clans_absent_from, growth_of
from quadrat.theory.systems import System

_BLOCKS, _MOST_PERIODS, _SPANS = 10, 60, 40


class Rate(NamedTuple):
    """For a map, the logarithm of the multiplier. `error` is NaN where nothing was sampled."""

    growth: float
    error: float
    residents: Attractor


def states_of(system: System, place: int) -> list[int]:
    """The species that are one with that at `place`: it gives rise to them, and they to it.

    `system` has the residents' start, and a variable for each state.
    """
    rows = system.readout > 0
    ground = ~rows.any(axis=0)

    def made(present: np.ndarray) -> np.ndarray:
        return (rows & system.reachable(present)).any(axis=1)

    # Where two species make it only together, as hosts and the infectious make the exposed,
    # the resident is the one that is there already.
    offspring, makers = made(ground | rows[place]), []
    for other in np.lexsort((-system.readout @ system.start, offspring)).tolist():
        if made(ground | rows[other])[place]:
            makers.append(other)
        else:
            ground = ground | rows[other]
    return sorted(other for other in makers if made(ground | rows[place])[other])


def invasion_rate(system: System, place: int) -> Rate:
    """The long-run growth of the species at `place`, with all of its states."""
    residents = find_attractor(system)
    clan = _clan(system, place, (states := residents.states).max(axis=0) > 0)
    with np.errstate(divide="ignore"):
        if residents.behaviour == "settles":
            values = growth_of(system, states[0], clan).values
            rate = values.real.max() if len(values) else float(system.discrete)
            rate = float(np.log(rate) if system.discrete else rate)
            return Rate(0.0 if abs(rate) <= system.rounding else rate, math.nan, residents)
        if clan.own.sum() > 1:
            return Rate(*_followed(system, residents, clan), residents)
        rates = system.at((states + TRACE * clan.own).T)[clan.own][0] / TRACE
        rates = np.log(rates) if system.discrete else rates
    if residents.repeats or not np.isfinite(rates).all():
        return Rate(float(rates.mean()), math.nan, residents)
    return Rate(*_mean([part.mean() for part in np.array_split(rates, _BLOCKS)]), residents)


def _clan(system: System, place: int, present: np.ndarray) -> Clan:
    name, clans = system.species[place], clans_absent_from(system, present)
    if (clan := next((each for each in clans if name in each.names), None)) is None:
        raise QuadratError(f"In its equations the residents give rise to {name}.")
    return clan


def seasonal_rate(system: System, place: int, burn_in: float, time: float) -> Rate:
    """The mean growth after the burn-in, for equations that read the time.

    Smooth weights make it the mean over whole seasons, whatever their length, once there are
    several. The error is how far the second half's mean lies from it.
    """
    system.require_few()
    path, clan = system.begin(), _clan(system, place, system.in_play)
    while path.advance(burn_in) < burn_in:
        pass
    y, gains = path.state + TRACE * (clan.own | clan.products), []
    span = math.ceil(time / _SPANS) if system.discrete else time / _SPANS
    for turn in range(_SPANS):
        y, gain = _grown(system, y, clan, span, burn_in + turn * span)
        gains.append(gain / span)
    whole, late = _smooth_mean(gains), _smooth_mean(gains[_SPANS // 2 :])
    residents = Attractor("settles", y[None], (system.readout @ y)[None], duration=span * _SPANS)
    return Rate(whole, abs(whole - late), residents)


def _smooth_mean(values: list[float]) -> float:
    place = (np.arange(len(values)) + 0.5) / len(values)
    return float(np.average(values, weights=np.exp(-1 / (place * (1 - place)))))


def _mean(rates: Any) -> tuple[float, float]:
    return float(np.mean(rates)), float(np.std(rates, ddof=1) / math.sqrt(len(rates)))


def _followed(system: System, residents: Attractor, clan: Clan) -> tuple[float, float]:
    """Several states grow by no mean of rates, so a trace is followed through the swings."""
    y = residents.states[-1] + growth_of(system, residents.states[-1], clan).traces
    span = residents.duration if residents.repeats else math.ceil(residents.duration / 50)
    rates: list[float] = []
    for _ in range(_MOST_PERIODS if residents.repeats else _BLOCKS + 2):
        y, gain = _grown(system, y, clan, span)
        rates.append(gain / span)
        steady = len(rates) > 2 and np.ptp(rates[-3:]) * system.time_scale() < 1e-7
        if residents.repeats and steady:
            return rates[-1], math.nan
    return _mean(rates[-_BLOCKS:])


def _grown(
    system: Any, y: np.ndarray, clan: Clan, span: float, now: float = 0
) -> tuple[np.ndarray, float]:
    """The state after a time, with the clan scaled back to a trace, and its logarithm's gain."""
    gain, longest = 0.0, 5 if system.discrete else 40 * system.time_scale()
    while span > 0:
        flow, time = system.restarted(y, now), min(span, longest)
        path = flow.begin() if system.discrete else flow.begin(1e-8)
        while path.advance(time) < time:
            pass
        if not (factor := path.state[clan.own].sum() / y[clan.own].sum()):
            return y, -math.inf
        y = np.where(clan.own | clan.products, path.state / factor, path.state)
        y[clan.products] = np.minimum(y[clan.products], 1e20 * TRACE)
        gain, span, now = gain + math.log(factor), span - time, now + time
    return y, gain
