"""Running a model: to the end with `simulate`, or a stretch at a time with `Simulation`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from quadrat.errors import QuadratError, warn
from quadrat.models.base import Model
from quadrat.models.checks import whole
from quadrat.models.sizes import Size
from quadrat.simulation.engines import Engine, Request
from quadrat.simulation.progress import progress_bar
from quadrat.simulation.recording import Measure, Recorder
from quadrat.simulation.requests import (
    checked_time,
    choose_engine,
    generator,
    make_request,
    recording_times,
    replicate_numbers,
    worker_count,
)
from quadrat.simulation.result import Result


def simulate(
    model: Model,
    *,
    engine: str | None = None,
    size: Size | None = None,
    start: Any = None,
    map: Any = None,
    time: float | None = None,
    every: float | None = None,
    seed: int | None = None,
    replicates: int | Sequence[int] = 1,
    workers: int | None = None,
    agents: Sequence[type] | None = None,
    measure: Measure | None = None,
    progress: bool | None = None,
) -> Result:
    """Run a model and record its densities.

    Args:
        engine: "kernel" (the default), "agents", "mean-field" or another of the model's.
        size: (width, height), or one number for a ring or a count of sites.
        start: {species: density}, or an array with the state of each site.
        map: Such an array, or the path of a map. `start` is scattered over its empty sites.
        time: When to stop.
        every: The time between rows. It has no effect on what happens.
        seed: Decides the whole run. Without one, a seed is drawn and kept in the result.
        replicates: How many runs, or a list of which: [3] repeats replicate 3 alone.
        workers: Threads for the kernel's replicates; all cores by default.
        agents: Your own agent classes, each in place of the one that it derives from.
        measure: A function from a snapshot to {column: number}, called at each row.
        progress: Whether to show a bar. By default a terminal shows one on long runs.
    """
    request = make_request(model, size, start, map, seed, agents)
    numbers = replicate_numbers(replicates)
    times = recording_times(model, time, every, len(numbers))
    chosen = choose_engine(request, engine)
    result = record(chosen, request, times, numbers, workers, measure, progress)
    warn(result.notes)
    return result


def record(
    engine: Engine,
    request: Request,
    times: np.ndarray,
    replicates: Sequence[int] = (0,),
    workers: int | None = None,
    measure: Measure | None = None,
    progress: bool | None = None,
) -> Result:
    """`simulate` for a request that has been checked. Its notes are left to the caller."""
    model, workers = request.model, worker_count(workers)
    label = f"{model.name} on {engine.name}"
    with progress_bar(label, times[-1] * len(replicates), progress) as tick:
        prepared = engine.prepare(request)
        recorder = Recorder(prepared, model.species, times, request.seed, replicates, measure, tick)
        recorder.run(workers)
    return Result(
        table=recorder.table(),
        model=model,
        engine=engine.name,
        size=request.setup.size,
        seed=request.seed if engine.uses_seed else None,
        snapshot=recorder.records[replicates[0]].snapshot,
        reasons={replicate: recorder.records[replicate].reason for replicate in replicates},
        notes=recorder.notes(),
    )


class Simulation:
    """One run that you advance yourself. It takes the same course as `simulate` with its seed."""

    def __init__(
        self,
        model: Model,
        *,
        engine: str | None = None,
        size: Size | None = None,
        start: Any = None,
        map: Any = None,
        seed: int | None = None,
        replicate: int = 0,
        agents: Sequence[type] | None = None,
    ) -> None:
        request = make_request(model, size, start, map, seed, agents)
        self.model, self.seed, self.time = model, request.seed, 0.0
        self._prepared = choose_engine(request, engine).prepare(request)
        self._run = self._prepared.begin(generator(self.seed, whole("replicate", replicate)))
        warn(self._prepared.notes)

    def advance(self, until: float) -> None:
        """Run on to a later time."""
        until = checked_time(self.model, "The time to advance to", until)
        if until < self.time:
            raise QuadratError(f"The run is at time {self.time:g}, past {until:g}. Go forward.")
        while self.time < until:
            self.time = self._run.advance(until)

    def observe(self) -> dict[str, float]:
        """The present density of each species."""
        return dict(zip(self.model.species, self._run.observe().tolist(), strict=True))

    def snapshot(self) -> Any:
        """A copy of the present world; None for equations."""
        return self._prepared.picture(self._run.snapshot())
