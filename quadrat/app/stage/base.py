"""One browser's run: a simulation, the closures beside it, and what they have done so far.

Whatever the speed, densities are recorded at a fixed interval: 1 in generations, steps and
foraging, 0.25 on other lattices, and 10 in a succession.
"""

import math
import shlex
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from time import thread_time
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from quadrat.app.stage.charts import Chart, chart, trace
from quadrat.app.stage.pictures import Picture
from quadrat.errors import LimitReached, QuadratError
from quadrat.mistakes import located
from quadrat.models.base import Model
from quadrat.models.sizes import Size, size_text
from quadrat.models.texts import settings_text, value_text
from quadrat.simulation.display.drawing import model_colours
from quadrat.simulation.engines import engines_of, find_engine
from quadrat.simulation.requests import generator, make_request

KEPT = 100_000  # Rows in the table for download.
MAX_AGENTS = 20_000
MAP_FILE = "quadrat-map.csv"
_PATIENCE = 0.1  # Seconds of work after which a frame is sent, however far the run has got.


class Stage:
    """A subclass for each family gives its sizes, its picture and its own view.

    Densities are recorded at each multiple of `interval`, wherever the frames happen to fall.
    """

    sizes: ClassVar[Mapping[str, Size]]
    most_sites: ClassVar[Mapping[str, int]]
    on_agents: ClassVar[Mapping[str, Any]] = {}  # Settings that keep the agents few.
    most_on_kernel: ClassVar[float] = math.inf  # Individuals, where each takes memory.
    strides: tuple[float, ...] = (0.01, 0.03, 0.1, 0.3, 1, 3, 10)
    interval: float = 1
    shown = 400  # Rows in the plots.

    def __init__(
        self,
        model: Model,
        engine: str,
        size: Size,
        seed: int,
        start: dict[str, float] | None = None,
        painted: np.ndarray | None = None,
    ) -> None:
        self.model, self.engine, self.size, self.seed = model, engine, size, seed
        self.start, self.painted = start, painted
        self.time, self.stopped, self.retuned = 0.0, "", False
        if model.discrete:
            self.strides, self.interval, self.shown = (1, 2, 5), 1, 100
        self.rows: deque[tuple[float, ...]] = deque(maxlen=KEPT)
        self.recent: deque[np.ndarray] = deque(maxlen=self.shown)
        self.theory: dict[str, deque[np.ndarray]] = {}
        self.colours = model_colours(model, self.species)
        self._recorded, self._world = 0, None
        self._sites = math.prod(np.ravel(size).tolist())
        if self._sites > (most := self.most_sites[engine]):
            raise QuadratError(
                f"size {size_text(size)} is over the page's limit on {engine}, {most:,}. "
                "Use a smaller one, or a script."
            )
        self.begin()
        self._record()

    @classmethod
    def size_for(cls, model: Model, engine: str) -> Size:
        return cls.sizes[engine]

    @classmethod
    def closures(cls, model: Model) -> list[str]:
        """The equations that are quick enough to run alongside."""
        engines = engines_of(model).values()
        return [e.name for e in engines if e.equations and not (e.simulates or e.slow)]

    @property
    def species(self) -> tuple[str, ...]:
        return self.model.species

    def begin(self) -> None:
        start = self.start if self.painted is None else self.painted
        self.request = make_request(self.model, self.size, start, seed=self.seed)
        expected = self.request.setup.densities.sum() * self._sites * getattr(self.model, "area", 1)
        if expected > (most := MAX_AGENTS if self.engine == "agents" else self.most_on_kernel):
            raise QuadratError(
                f"{expected:,.0f} individuals are over the page's limit of {most:,} on "
                f"{self.engine}. Use a smaller size, area or start."
            )
        self._prepared = find_engine(self.model, self.engine).prepare(self.request)
        self.run: Any = self._prepared.begin(generator(self.seed, 0))
        self._paths: dict[str, tuple[Any, float]] = {}

    def starting_densities(self) -> dict[str, float]:
        return dict(zip(self.species, self.request.setup.densities.tolist(), strict=True))

    def show(self, closures: list[str]) -> None:
        """Choose the closures. One that joins late starts from the present densities."""
        self._paths = {name: self._paths.get(name) or self._path(name, None) for name in closures}
        self.theory = {name: self.theory.get(name, deque(maxlen=self.shown)) for name in closures}
        self._follow_theory(thread_time() + _PATIENCE)

    def _path(self, name: str, before: Any) -> tuple[Any, float]:
        engine, request = find_engine(self.model, name), replace(self.request, model=self.model)
        if hasattr(before, "state"):
            return engine.system(request).restarted(before.state, self.time).begin(), self.time
        if self.time:
            grid = None if before is None else before.snapshot()
            start = self._present() if grid is None else grid
            request = make_request(self.model, self.size, start, seed=self.seed)
        path = engine.prepare(request).begin(generator(self.seed, 0))
        if self.time and (system := getattr(path, "system", None)) and system.varying:
            path = system.restarted(system.start, self.time).begin()  # In the present season.
        return path, self.time

    def _present(self) -> dict[str, float]:
        return dict(zip(self.species, self.observe().tolist(), strict=True))

    def retune(self, model: Model) -> None:
        """Go on from here with other rates. A closure too slow to get here joins afresh."""
        deadline = thread_time() + 10 * _PATIENCE
        self._follow_theory(deadline)
        here = {n: self._bring(n, self.time, deadline) for n in list(self._paths)}
        self.run.retune(model)
        self.model, self.retuned = model, True
        self._paths = {
            name: self._path(name, path if here[name] else None)
            for name, (path, _) in self._paths.items()
        }

    def step(self, stride: float) -> None:
        self.run_to(round(self.time + stride, 9))

    def run_to(self, until: float) -> None:
        """Go as far towards `until` as a frame's work allows, with the closures abreast."""
        deadline, self._world = thread_time() + _PATIENCE, None
        try:
            with located():
                while self._follow_theory(deadline) and self.time < until and not self.stopped:
                    due = self._recorded * self.interval
                    self.time, self._world = float(self.advance(min(until, due))), None
                    if self.time >= due:
                        self._record()
                    self._check_numbers()
                    if thread_time() > deadline:
                        break
        except LimitReached as limit:
            self.stopped = f"Stopped: {limit}. Press Reset."
        except QuadratError as mistake:
            self.stopped = str(mistake)

    def _check_numbers(self) -> None:
        if len(getattr(self.run, "agents", ())) > 3 * MAX_AGENTS:
            raise LimitReached(f"the agents passed the page's limit of {3 * MAX_AGENTS:,}")
        if sum(self.rows[-1][1:]) * self._sites > (most := 2 * self.most_on_kernel):
            raise LimitReached(f"the individuals passed the page's limit of {most:,}")

    def advance(self, until: float) -> float:
        return self.run.advance(until)

    def observe(self) -> np.ndarray:
        return self.run.observe()

    def snapshot(self) -> Any:
        return self._prepared.picture(self.run.snapshot())

    @property
    def world(self) -> Any:
        """The present snapshot, which is taken only if it is wanted."""
        if self._world is None:
            self._world = self.snapshot()
        return self._world

    def extras(self) -> list[float]:
        """What the stage's own view needs in each row."""
        return []

    def _record(self) -> None:
        self.rows.append((self.time, *self.observe().tolist()))
        self.recent.append(np.array([*self.rows[-1], *self.extras()]))
        self._recorded += 1

    def _bring(self, name: str, time: float, deadline: float) -> bool:
        """Advance a closure, and say whether it has got there."""
        path, began = self._paths[name]
        try:
            while time > began and path.advance(time - began) < time - began:
                if thread_time() > deadline:
                    return False
        except QuadratError:  # The equations have exploded, so their line ends here.
            del self._paths[name]
        return name in self._paths

    def _follow_theory(self, deadline: float) -> bool:
        """Give each closure its point for the last row, and say whether all have one."""
        time = self.rows[-1][0]
        for name, (path, began) in list(self._paths.items()):
            if began > time or (self.theory[name] and self.theory[name][-1][0] == time):
                continue
            if self._bring(name, time, deadline):
                self.theory[name].append(np.array([time, *path.observe()]))
            elif name in self._paths:
                return False
        return True

    def lines(self) -> list[deque[np.ndarray]]:
        """Rows of (time, densities…), for the simulation and then each closure."""
        return [self.recent, *self.theory.values()]

    def picture(self, field: str = "") -> Picture:
        """The world, coloured by species or by one of `fields`."""
        raise NotImplementedError

    def fields(self) -> list[str]:
        """The traits and layers."""
        return []

    def values_of(self, field: str) -> np.ndarray:
        raise NotImplementedError

    def brushes(self) -> list[str]:
        """What can be painted."""
        return []

    def view(self) -> Chart:
        """By default, the phase plane."""
        marks = [trace(n, line, 1, 2) for line, n in enumerate([self.engine, *self.theory])]
        first, second = self.species[:2]
        return chart("phase plane", f"{first} density", f"{second} density", marks)

    def table(self) -> pd.DataFrame:
        """The rows, and the present if it falls between them."""
        now = [(self.time, *self.observe().tolist())] if self.time > self.rows[-1][0] else []
        return pd.DataFrame([*self.rows, *now], columns=["time", *self.species])

    def command(self, name: str) -> str:
        """What repeats this run."""
        words = [name, *settings_text(self.model), "--engine", self.engine]
        words += ["--size", size_text(self.size), "--seed", str(self.seed)]
        if self.painted is not None:
            words += ["--map", MAP_FILE]
        elif self.start:
            words += ["--start", ",".join(f"{k}={value_text(v)}" for k, v in self.start.items())]
        return f"quadrat run {shlex.join([*words, '--time', value_text(self.time)])}"
