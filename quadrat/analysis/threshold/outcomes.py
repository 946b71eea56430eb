"""Which question a model's runs can answer, and what the answer is.

A species is followed from the model's start, to see whether it persists. One that never does, as
an infection that leaves immunity, is followed from lone founders, to see whether it spreads.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from quadrat.analysis.threshold.search import Search
from quadrat.analysis.threshold.survey import Lead, Survey
from quadrat.analysis.threshold.trials import DOUBLING, Bench, Trial, time_at
from quadrat.errors import QuadratError

_COLUMNS = ["time", "threshold", "low", "high", "exponent", "runs"]


@dataclass(frozen=True)
class Outcome:
    """As in `Threshold`. With no threshold, `persists` is the fate throughout."""

    species: str
    outbreak: bool
    start: dict[str, float]
    curves: pd.DataFrame
    kind: str = "none"
    persists: bool = False
    sign: int = 0
    value: float | None = None
    interval: tuple[float, float] | None = None
    exponent: float | None = None
    exponent_error: float | None = None
    density: float | None = None
    table: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_COLUMNS))
    notes: tuple[str, ...] = ()


def look_for(
    bench: Bench,
    span: tuple[float, float],
    start: dict[str, float],
    species: str | None,
    boosted: bool,
    aim: Callable[[float], float],
    budget: float,
    told: Callable[[float], None],
) -> Outcome:
    """`boosted` lets the species start more common than `start` has it."""
    names, survey = bench.model.species, Survey(bench, *span, start)
    wanted = survey.in_turn() if species is None else [names.index(species)]
    seen = any(trial.densities[:, wanted].any() for trial in survey.trials)
    if species and not (seen or start[species]):
        raise QuadratError(f"{species} never appears. Give it a density in the start.")

    def follow(lead: Lead) -> Outcome:
        search, place = Search(bench, lead, aim, budget), lead.reading.species
        outbreak = lead.outset.founder is not None
        # Founders have no start to forget, so shorter runs will do.
        found = search.run(survey.last - DOUBLING * outbreak, told)
        shown = search.within(search.rung) if found else search.trials[-6:]
        begun = start if outbreak else lead.outset.start
        bare = Outcome(names[place], outbreak, begun, _curves(shown, place))
        if not found:
            return replace(bare, persists=search.persists, notes=_elsewhere(bench, lead))
        return _described(bare, search, bench, aim)

    def nothing(place: int, *, outbreak: bool, persists: bool) -> Outcome:
        curves = _curves(survey.trials, place)
        return Outcome(names[place], outbreak, start, curves, persists=persists)

    lead = next(filter(None, (survey.lead(place, boosted=boosted) for place in wanted)), None)
    lead = lead or next(filter(None, map(survey.lead_at_an_end, wanted)), None)
    if lead is None:
        place = min(wanted, key=lambda s: (not start[names[s]], survey.fates[s].any()))
        found = nothing(place, outbreak=False, persists=bool(survey.fates[place].all()))
    else:
        found, place = follow(lead), lead.reading.species
    if found.value is not None or found.persists or (outset := survey.founders(place)) is None:
        return found
    lead, spreads = survey.lead_of_outbreak(outset, place)
    outbreak = follow(lead) if lead else nothing(place, outbreak=True, persists=spreads)
    return outbreak if outbreak.value is not None or outbreak.persists else found


def _described(
    bare: Outcome, search: Search, bench: Bench, aim: Callable[[float], float]
) -> Outcome:
    here, lead = search.at(search.rung), search.lead
    half = here.chance + search.drift
    found = replace(
        bare,
        kind=_kind(search),
        sign=lead.sign,
        value=float(here.value),
        interval=(float(here.value - half), float(here.value + half)),
        table=_table(search),
        notes=_elsewhere(bench, lead),
    )
    notes, time = [], time_at(search.rung)
    if found.kind == "continuous":
        error = math.hypot(here.power_error, here.leaning * here.chance / 2)
        found = replace(found, exponent=float(here.power), exponent_error=error)
    elif found.kind == "jump":
        lasting = [t for t in search.within(search.rung) if lead.reading.bend(t, search.rung) > 0]
        levels = [trial.level(search.rung, lead.reading.species) for trial in lasting]
        found = replace(found, density=float(np.median(levels)))
        notes.append(
            f"At a jump the start matters. This is where {found.species} collapses by time "
            f"{time:g} from a density of {found.start[found.species]:.2g}. From a few it may need "
            "more to get in, and over far longer times it may collapse with less cause."
        )
    else:
        notes.append(
            f"By time {time:g} the runs follow no steady power of time, so the change may be "
            "gradual or a jump, and the interval is less sure. Raise effort and lower precision."
        )
    if 2 * half > aim(here.value):
        notes.append(
            f"The work allowed gave an interval {2 * half:.2g} wide, where the aim was "
            f"{aim(here.value):.2g}. Raise effort to narrow it."
        )
    return replace(found, notes=(*notes, *found.notes))


def _kind(search: Search) -> str:
    """A jump holds its density for as long as it is watched, and a gradual change its power."""
    now, before = search.at(search.rung), search.at(search.rung - DOUBLING)
    reading = search.lead.reading
    if len(search.windows) < 3:
        return "unclear"
    doubt = sum(each.power_error + each.leaning * each.chance / 2 for each in (now, before))
    if search.is_level:
        # A slight fall that still steepens may be on its way to a power.
        steepens = now.smooth and now.power + doubt < search.at(search.rung - 2 * DOUBLING).power
        level = max(now.power, -before.power / 1.5) < reading.margin
        return "jump" if level and not steepens else "unclear"
    steady = abs(now.power - before.power) < 0.25 * max(abs(now.power), 2 * reading.margin) + doubt
    falls = reading.settled or now.power < 1.4 * reading.ceiling
    return "continuous" if now.smooth and steady and falls else "unclear"


def _elsewhere(bench: Bench, lead: Lead) -> tuple[str, ...]:
    name = bench.model.species[lead.reading.species]
    return tuple(
        f"On a small lattice the fate of {name} also changes between {bench.parameter}={low:g} "
        f"and {high:g}. Give a range around that to look into it."
        for low, high in lead.elsewhere
    )


def _table(search: Search) -> pd.DataFrame:
    rows = []
    for rung in search.windows:
        here = search.at(rung)
        limits = here.value - here.chance, here.value + here.chance
        rows.append([time_at(rung), here.value, *limits, here.power, len(search.within(rung))])
    return pd.DataFrame(rows, columns=_COLUMNS)


def _curves(trials: list[Trial], species: int) -> pd.DataFrame:
    tables = [
        pd.DataFrame(
            {
                "run": run,
                "value": trial.value,
                "time": time_at(np.arange(1 - len(trial.densities), 1) + trial.last),
                "amount": trial.densities[:, species],
            }
        )
        for run, trial in enumerate(sorted(trials, key=lambda trial: trial.value))
    ]
    whole = pd.concat(tables, ignore_index=True)
    return whole[np.isfinite(whole.amount)].reset_index(drop=True)
