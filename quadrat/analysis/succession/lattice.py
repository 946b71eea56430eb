"""Succession on a lattice, beside the same arrivals in the closures.

The closures restart from independent sites at each arrival.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from quadrat.analysis.experiment import Experiment
from quadrat.analysis.succession.arrivals import arrival_count, outcome
from quadrat.analysis.succession.figures import draw_strains
from quadrat.errors import QuadratError, warn
from quadrat.models.checks import number, numbers, whole
from quadrat.models.lattice.built_in.strains import Strains
from quadrat.models.lattice.model import LatticeModel
from quadrat.models.lattice.ruleset import MAX_STATES
from quadrat.models.sizes import Size
from quadrat.simulation.display.progress import progress_bar
from quadrat.simulation.engines import find_engine
from quadrat.simulation.recording import remarks_of
from quadrat.simulation.requests import generator, make_request

Maker = Callable[[tuple[float, ...]], LatticeModel]


def lattice_succession(
    model: Strains | Maker | None = None,
    *,
    steps: int | None = None,
    arrivals: Sequence[float] | None = None,
    traits: tuple[float, float] = (1, 20),
    engines: Sequence[str] = ("kernel", "mean-field", "pair"),
    size: Size | None = None,
    founders: int = 10,
    interval: float = 100,
    seed: int | None = None,
    progress: bool | None = None,
) -> Experiment:
    """Let strains arrive in turn on an empty lattice, and in each of the other `engines`.

    `model` is a `Strains`, whose trait is its colonisation rate, or a function from a tuple of
    traits to a lattice model with a species for each. There are 20 `steps`, with traits spread
    evenly in the logarithm over the range `traits`, unless `arrivals` lists them. Each comes as
    `founders` and has `interval` before the next. Equations drop a strain below one individual.

    The table has a row for each `engine`, `step` and resident, with its `trait` and `density`.
    """
    strains = Strains() if model is None else model
    make: Any = strains if callable(strains) else lambda rates: strains.changed(colonisation=rates)
    count = arrival_count(steps, arrivals, 20)
    low, high = numbers("traits", traits, positive=True)[:2]
    request = make_request(make((low,)), size, {}, seed=seed)
    drawn = low * (high / low) ** np.random.default_rng(request.seed).random(count)
    queue = drawn.tolist() if arrivals is None else numbers("arrivals", arrivals)
    timing = whole("founders", founders, least=1), number("interval", interval, positive=True)
    rows: list[tuple] = []
    notes: list[str] = []
    chosen = [find_engine(request.model, name) for name in engines]
    with progress_bar("succession on a lattice", count * len(chosen), progress) as tick:
        for engine in chosen:
            for row in _sequence(make, engine, request, queue, *timing, notes):
                rows += row
                tick(1)
    warn(unique := tuple(dict.fromkeys(notes)))
    columns = ["engine", "step", "arrival", "outcome", "trait", "density"]
    return Experiment(pd.DataFrame(rows, columns=columns), request.seed, unique, draw_strains)


def _sequence(
    make: Maker,
    engine: Any,
    first: Any,
    queue: list[float],
    founders: int,
    interval: float,
    notes: list[str],
) -> Iterator[list[tuple]]:
    sites, size = first.setup.space.sites, first.setup.size
    traits, densities, world = np.empty(0), np.empty(0), None
    for step, trait in enumerate(queue, start=1):
        if len(traits) + 2 > MAX_STATES:
            notes.append(
                f"{engine.name} stopped at arrival {step}, at the limit of {MAX_STATES} states."
            )
            return
        traits = np.append(traits, trait)
        model = make(tuple(traits.tolist()))
        if len(model.species) != len(traits):
            raise QuadratError("The function must give a model with one species for each trait.")
        start = np.append(densities * (1 - founders / sites), min(founders / sites, 1))
        given = {} if engine.individuals else dict(zip(model.species, start.tolist(), strict=True))
        prepared = engine.prepare(make_request(model, size, given, world, first.seed))
        run = prepared.begin(generator(first.seed, step))
        if engine.individuals:
            run.introduce(len(traits) - 1, founders)
        while run.advance(interval) < interval:
            pass
        alive = run.observe() >= 0.999 / sites
        if (world := run.snapshot()) is not None:
            world = np.cumsum(np.append(0, alive))[world]
        what = outcome(bool(alive[-1]), len(traits) - 1, int(alive.sum()))
        traits, densities = traits[alive], run.observe()[alive]
        notes += prepared.notes + remarks_of(run)
        residents = list(zip(traits.tolist(), densities.tolist(), strict=True)) or [(np.nan, 0.0)]
        yield [(engine.name, step, trait, what, *resident) for resident in residents]
