"""Experiments on foragers: the functional response, diet choice and switching.

With `replace`, a trial's first fifth is left out. Without it, the theory allows for depletion.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from quadrat.analysis.experiment import Experiment
from quadrat.analysis.foraging import figures
from quadrat.errors import QuadratError, warn
from quadrat.models.checks import number, numbers, shown, whole
from quadrat.models.foraging.model import Foraging
from quadrat.models.sizes import Size
from quadrat.simulation.display.progress import progress_bar
from quadrat.simulation.engines import Request, find_engine
from quadrat.simulation.requests import choose_engine, make_request
from quadrat.simulation.simulate import record
from quadrat.theory.foraging.mean_field import MeanField

DIET = Foraging(strategy="optimal", energy=(10, 3), handling=(1, 1), replace=True)
SWITCHING = Foraging(strategy="switching", energy=(1, 1), replace=True)
_TALLIES = ("met", "attacked", "eaten")
_CURVE_POINTS = 64


class _Trials:
    """Feeding trials in which nobody is born or dies, but for the prey that are eaten."""

    def __init__(
        self,
        model: Foraging,
        *,
        engine: str | None = None,
        size: Size | None = None,
        start: Mapping[str, float] | None = None,
        time: float = 100,
        replicates: int = 10,
        seed: int | None = None,
        agents: Sequence[type] | None = None,
        progress: bool | None = None,
    ) -> None:
        if not isinstance(model, Foraging):
            raise QuadratError(f"{shown(model)} is not a foraging model. Use Foraging(...).")
        halted = {
            name: 0 * np.array(getattr(model, name))
            for name in ("prey_growth", "conversion", "death")
        }
        self.model, self.prey = model.changed(**halted), model.species[: model.prey_count]
        usual = dict(zip(model.species, model.setup(size, None, None).densities, strict=True))
        self.start = usual | dict(start or {})
        self._request = make_request(self.model, size, self.start, None, seed, agents)
        self._engine, self._progress = choose_engine(self._request, engine), progress
        if self._engine.individuals is None:
            raise QuadratError("An experiment needs individuals. Use the kernel or agents.")
        self._replicates = whole("replicates", replicates, least=2)
        time = number("time", time, positive=True)
        # All start out searching. With prey replaced, the first fifth is left out for that reason.
        self._times = np.array([time / 5 if model.replace else 0, time])
        self.seed = self._request.seed
        self.notes: tuple[str, ...] = ()

    def run(self, starts: list[dict[str, float]]) -> list[dict[str, np.ndarray]]:
        """For each start: `densities`, the theory's `meals` and `chances`, and measured tallies.

        A tally is [replicate, prey type], for one forager in unit time.
        """
        trials, self._starts = [], [self.start | start for start in starts]
        with progress_bar("feeding trials", len(starts), self._progress) as tick:
            for place, start in enumerate(starts):
                request = _starting(self._request, self.start | start)
                if not sum(request.setup.counts[len(self.prey) :]):
                    raise QuadratError(
                        "The arena has no foragers. Raise their density or the size."
                    )
                trials.append(self._measured(request, place) | _theory(request, self._times))
                self.notes = find_engine(self.model, "mean-field").system(request).notes
                tick(1)
        return trials

    def _measured(self, request: Request, place: int) -> dict[str, np.ndarray]:
        columns = [f"{tally}_{name}" for tally in _TALLIES for name in self.prey]
        own = range(place * self._replicates, (place + 1) * self._replicates)

        def measure(arena: Any) -> dict[str, float]:
            return {column: arena.individuals[column].mean() for column in columns}

        table = record(
            self._engine, request, self._times, own, measure=measure, progress=False
        ).table
        counts = table[columns].to_numpy().reshape(len(own), 2, len(_TALLIES), -1)
        rates = (counts[:, 1] - counts[:, 0]) / np.ptp(self._times)
        return dict(zip(_TALLIES, rates.transpose(1, 0, 2), strict=True))

    def result(self, rows: list[dict[str, Any]], draw: Any) -> Experiment:
        title = f"foragers on {self._engine.name}: points ± 2 s.e., and theory as lines"
        curves = partial(_curves, self._request, self._times, self._starts)
        drawn = partial(draw, title=title, curves=curves)
        return Experiment(pd.DataFrame(rows), self.seed, self.notes, drawn)


def _starting(request: Request, start: dict[str, float]) -> Request:
    """With the densities that whole individuals give."""
    setup = request.model.setup(request.setup.size, start, None)
    return replace(request, setup=replace(setup, densities=np.array(setup.counts) / setup.area))


def _theory(request: Request, times: np.ndarray) -> dict[str, np.ndarray]:
    model, field = request.model, MeanField(request.model)
    prey, predators = np.split(request.setup.densities, [model.prey_count])
    meals = predators @ field.meals(prey) / predators.sum()
    if not model.replace:
        table = record(find_engine(model, "mean-field"), request, times).table
        left = table[list(model.species[: model.prey_count])].to_numpy()[-1]
        meals = (prey - left) / predators.sum() / times[-1]
    chances = predators @ field.mean(field.chances(prey)) / predators.sum()
    return {"densities": prey, "meals": meals, "chances": chances}


def _curves(
    request: Request, times: np.ndarray, starts: list[dict[str, float]]
) -> dict[str, np.ndarray]:
    """The theory at and between the trials' starts, for a figure, as [point, prey type]."""
    tried = pd.DataFrame(starts).sort_values("prey1", ignore_index=True)
    gaps = len(tried) - 1
    each = max(1, _CURVE_POINTS // max(gaps, 1))
    between = tried.set_axis(each * tried.index).reindex(range(each * gaps + 1))
    found = [
        _theory(_starting(request, s), times) for s in between.interpolate().to_dict("records")
    ]
    return {name: np.array([point[name] for point in found]) for name in found[0]}


def _estimate(name: str, top: np.ndarray, bottom: np.ndarray | None = None) -> dict[str, float]:
    """A mean over replicates, or a ratio of two, with its standard error."""
    bottom = np.ones(len(top)) if bottom is None else bottom
    if not bottom.any():
        return {name: np.nan, "standard_error": np.nan}
    ratio = top.sum() / bottom.sum()
    return {
        name: ratio,
        "standard_error": (top - ratio * bottom).std(ddof=1) / bottom.mean() / len(top) ** 0.5,
    }


def _several_prey(model: Foraging) -> Foraging:
    if isinstance(model, Foraging) and model.prey_count < 2:
        raise QuadratError("This needs two prey types or more. Give a list, such as energy=[10,3].")
    return model


def functional_response(
    model: Foraging, *, densities: Sequence[float] = (0.1, 0.3, 0.6, 1, 2, 4, 7, 10), **options: Any
) -> Experiment:
    """Each prey type's `intake`, eaten by one forager in unit time, against the `density` of prey1.

    `theory` is the disc equation, or without `replace` the mean over a trial as prey run down.
    The options are `time` (100), `replicates` (10), and as in `simulate`: `engine`, `size`,
    `start`, `seed`, `agents` and `progress`.
    """
    trials = _Trials(model, **options)
    rows = [
        {"density": trial["densities"][0], "species": name}
        | _estimate("intake", trial["eaten"][:, kind])
        | {"theory": trial["meals"][kind]}
        for trial in trials.run([{"prey1": x} for x in numbers("densities", densities)])
        for kind, name in enumerate(trials.prey)
    ]
    warn(trials.notes)
    return trials.result(rows, figures.draw_response)


def diet_experiment(
    model: Foraging = DIET,
    *,
    densities: Sequence[float] = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1),
    **options: Any,
) -> Experiment:
    """The share of each prey type `attacked` on meeting, against the `density` of prey1.

    `theory` is the strategy's own choice at the starting densities; for a learnt or inherited
    diet, the optimal one. The options are those of `functional_response`.
    """
    trials = _Trials(_several_prey(model), **options)
    rows = [
        {"density": trial["densities"][0], "species": name}
        | _estimate("attacked", trial["attacked"][:, kind], trial["met"][:, kind])
        | {"theory": trial["chances"][kind]}
        for trial in trials.run([{"prey1": x} for x in numbers("densities", densities)])
        for kind, name in enumerate(trials.prey)
    ]
    warn(trials.notes)
    return trials.result(rows, figures.draw_diet)


def switching_experiment(
    model: Foraging = SWITCHING,
    *,
    shares: Sequence[float] = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
    **options: Any,
) -> Experiment:
    """prey1's share of the meals, `eaten`, against its `share` of prey1 and prey2 together.

    Their total density stays as it starts. The options are those of `functional_response`.
    """
    trials, shares = _Trials(_several_prey(model), **options), numbers("shares", shares)
    total = trials.start["prey1"] + trials.start["prey2"]
    if max(shares) > 1 or not total:
        raise QuadratError("Give shares from 0 to 1, and a start with some prey1 or prey2.")
    rows = [
        {"share": trial["densities"][0] / total}
        | _estimate("eaten", trial["eaten"][:, 0], trial["eaten"][:, :2].sum(axis=1))
        | {"theory": trial["meals"][0] / (trial["meals"][:2].sum() or np.nan)}
        for trial in trials.run([{"prey1": x * total, "prey2": (1 - x) * total} for x in shares])
    ]
    warn(trials.notes)
    return trials.result(rows, figures.draw_switching)
