"""What every environment offers, to Mesa's tools and to `simulate`.

An environment copies and pickles, as any Mesa model does.
"""

from functools import partial
from typing import Any

import mesa
import numpy as np

from quadrat.environments.scheduling import Timed
from quadrat.errors import QuadratError
from quadrat.models.base import Model
from quadrat.models.checks import whole


class _Parameters:
    """The model that is acted out. Unlike a property, it gives way to a subclass's own value."""

    def __get__(self, environment: Any, owner: type) -> Any:
        return self if environment is None else environment.traits


class Environment(Timed):
    """A Mesa model of `parameters`. Each `step()` is one unit of time, kept in `clock`."""

    parameters = _Parameters()
    _step_to: float | None = None

    def __init__(self, traits: Model, setup: Any, rng: int | None, seed: Any = ...) -> None:
        # Mesa 3.5's batch_run overwrites `rng`, unless there is a `seed` for it to set.
        if seed is not ... and seed is not None:
            if rng is not None:
                raise QuadratError("Both rng and seed are given, and they are one thing. Give rng.")
            rng = seed
        rng = None if rng is None else whole("rng", rng)
        super().__init__(rng=rng)
        self.traits: Any = traits  # `parameters`, under its name in release 0.1.
        self.setup = setup
        columns = {name: partial(_density, index) for index, name in enumerate(traits.species)}
        seeded = {} if seed is ... else {"rng": partial(_constant, rng)}
        self.datacollector = mesa.DataCollector({"time": "clock"} | columns | seeded)

    @property
    def clock(self) -> float:
        return self._now

    def advance(self, until: float) -> float:
        """Run towards `until` for a fraction of a second, and return the time reached."""
        return self._advance(until)

    def observe(self) -> np.ndarray:
        """The density of each species."""
        raise NotImplementedError

    def retune(self, model: Any) -> None:
        """Go on with other rates."""
        self.traits = model

    def step(self) -> None:
        """Run for one unit of time, and collect the densities."""
        until = self._step_to or self.clock + 1
        while self.advance(until) < until:
            pass
        self.datacollector.collect(self)


def _density(species: int, environment: Environment) -> float:
    return float(environment.observe()[species])


def _constant(value: Any, _: Environment) -> Any:
    return value
