"""A front in theory: Fisher and Skellam's formula, and the speed in reaction–diffusion.

In 2√(rD), r is the mean field's invasion rate. D is half the rate at which a rare invader appears
next door, by birth or by moving, times the mean square step along x.

The formula is left out for an invader with several states, and for uneven ground, seasons,
dispersal and steps.

The speed in reaction–diffusion is the lasting speed of a front pulled by its thin edge. The front
is timed like the lattice's instead, with a note, if the landscape does not repeat within 1,000
sites, the residents do not rest, rates read the time, the kernel is fat-tailed, or the front is
pushed from behind, as by an Allee effect.
"""

import math
from dataclasses import replace

import numpy as np

from quadrat.analysis.invasion.rates import invasion_rate
from quadrat.analysis.invasion.tracks import Trial, run_to, speed_of
from quadrat.errors import QuadratError
from quadrat.models.lattice.ruleset import RuleSet
from quadrat.simulation.engines import find_engine
from quadrat.simulation.families.lattice import closures, individuals
from quadrat.theory.lattice.diffusion.equations import Field
from quadrat.theory.lattice.diffusion.speeds import MOST_UNKNOWNS, leading_edge
from quadrat.theory.lattice.landscape import Landscape

_MEAN_SQUARE_STEP = {2: 1, 4: 0.5, 6: 0.5, 8: 0.75}  # Along x, to a random neighbour.
_TOLERANCE = 1e-6
_ROUNDS_TO_REST = 6


def refuse_what_appears_anywhere(rules: RuleSet, trial: Trial) -> None:
    """Whether an invader in the first column, or none at all, gives rise to one far from it."""
    land, states = Landscape.of(trial.request.setup), [1 + state for state in trial.who.states]
    land = land.resized(land.piece().shape[0], land.shape[1])
    local = (
        replace(e, partner="neighbour", dispersal=None) if e.dispersal else e for e in rules.events
    )
    field = Field(replace(rules, events=tuple(local)), land)
    is_open = land.chances.sum(axis=0) > 0
    chances = land.chances.copy()
    chances[0] += 0.01 * is_open
    column = is_open.any(axis=0).argmax()
    chances[states, :, column] = 0.1 * is_open[:, column]
    far = np.roll(np.arange(land.shape[1]), -column)[3:-2]
    for time in np.linspace(0, trial.times[-1], 30 if "time" in rules.features else 1):
        if field.law(chances.ravel(), time).reshape(chances.shape)[states][..., far].any():
            name = rules.states[1 + trial.who.place]
            raise QuadratError(f"{name} can appear anywhere, so it has no front. Use `invade`.")


def fishers_terms(rules: RuleSet, trial: Trial, notes: list[str]) -> tuple[float, float]:
    """r and D, or NaN for either where there is none."""
    request, who = individuals.as_rules(trial.request), trial.who
    unmet = rules.beyond("density", "layers", "partner layers")
    if unmet or closures.grounds_of(request).sites is not None:
        notes.append(f"2√(rD) does not hold for {unmet or 'ground that differs between sites'}.")
        return math.nan, math.nan
    system = find_engine(trial.request.model, "mean-field").system(trial.request)
    growth, _, residents = invasion_rate(system, who.place)
    if len(who.states) > 1:
        notes.append("The invader has several states, for which 2√(rD) does not hold.")
        return growth, math.nan
    hopping = closures.endless(request).closure.hopping(
        residents.states.mean(axis=0), who.place + 1
    )
    return growth, hopping * _MEAN_SQUARE_STEP[rules.neighbours] / 2


def diffusion_speed(rules: RuleSet, trial: Trial, notes: list[str]) -> float:
    """The lasting speed where the leading edge gives it, and otherwise the front's as timed."""
    land = Landscape.of(trial.request.setup)
    settled = _after(rules, land.piece(), trial.burn_in)
    timed = _timed(rules, settled.resized(settled.shape[0], land.shape[1]), trial)
    try:
        pulled = _pulled(rules, land, trial)
    except _NoSteadyEdge as reason:
        notes.append(f"reaction-diffusion is timed as the lattice is, since {reason}.")
        return timed
    if timed > 1.01 * pulled + 0.01:
        notes.append(
            "reaction-diffusion is timed as the lattice is, since its front outruns a rare "
            f"invader's {pulled:.4g}: it is pushed from behind, or still spreading from the strip."
        )
        return timed
    if timed < 0.9 * pulled:
        notes.append(f"Over this run, the front of reaction-diffusion only reaches {timed:.4g}.")
    return pulled


def _after(rules: RuleSet, land: Landscape, time: float) -> Landscape:
    run = run_to(Field(rules, land).system().run(), time)
    return replace(land, chances=run.state.reshape(land.chances.shape))


def _timed(rules: RuleSet, land: Landscape, trial: Trial) -> float:
    chances, is_open = land.chances.copy(), land.chances.sum(axis=0)
    chances[:, :, trial.strip] = 0
    chances[1 + trial.who.place, :, trial.strip] = is_open[:, trial.strip]
    run = Field(rules, replace(land, chances=chances)).system().run(_TOLERANCE)

    def invaded(now: float) -> np.ndarray:
        return np.minimum(run_to(run, now).snapshot()[trial.who.states].sum(axis=0), 1)

    height = trial.request.setup.space.height
    return speed_of(trial.track(invaded, is_open[np.arange(height) % len(is_open)] > 0))


class _NoSteadyEdge(Exception):
    pass


def _pulled(rules: RuleSet, land: Landscape, trial: Trial) -> float:
    """The mean of the two ways, as on the lattice."""
    if "time" in rules.features:
        raise _NoSteadyEdge("rates change with time")
    if any(event.dispersal and event.dispersal.kernel == "fat-tailed" for event in rules.events):
        raise _NoSteadyEdge("a front with a fat-tailed kernel speeds up without limit")
    height, width = land.piece().shape[0], land.period(1, whole=False)
    if width == land.shape[1] or height * width * len(trial.who.states) > MOST_UNKNOWNS:
        raise _NoSteadyEdge(f"the landscape does not repeat within {MOST_UNKNOWNS:,} sites")
    space = replace(land.space, width=land.shape[1] // width * width)
    period = replace(land.resized(height, width), space=space, wraps=(land.wraps[0], True))
    for _ in range(_ROUNDS_TO_REST):
        before, period = period, _after(rules, period, max(trial.burn_in, trial.times[-1]))
        if np.abs(_after(rules, period, 1).chances - before.chances).max() < 1e-5:
            edge = leading_edge(rules, period, [1 + state for state in trial.who.states])
            return (edge.speed(1) + edge.speed(-1)) / 2
    raise _NoSteadyEdge("its residents do not come to rest")
