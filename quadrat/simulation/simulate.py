"""Running a model: to the end with `simulate`, or a stretch at a time with `Simulation`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from quadrat.errors import QuadratError, warn
from quadrat.files.formats import CHECKPOINT
from quadrat.files.writing import check_target
from quadrat.models.base import Model
from quadrat.models.checks import number, whole
from quadrat.models.sizes import Size
from quadrat.simulation.checkpoints import Checkpoint, read_checkpoint
from quadrat.simulation.courses import Watch
from quadrat.simulation.display.progress import progress_bar
from quadrat.simulation.engines import Engine, Request
from quadrat.simulation.provenance import (
    check_resumable,
    model_from,
    run_record,
    stored_ground,
    versions,
)
from quadrat.simulation.recording import Measure, Recorder, remarks_of
from quadrat.simulation.requests import (
    checked_time,
    choose_engine,
    generator,
    make_request,
    observed_at,
    recording_times,
    replicate_numbers,
    worker_count,
)
from quadrat.simulation.result import Result
from quadrat.simulation.snapshots.occupancy import Occupancy
from quadrat.simulation.snapshots.placing import placing


def simulate(
    model: Model,
    *,
    engine: str | None = None,
    size: Size | None = None,
    start: Any = None,
    map: Any = None,
    classes: Any = None,
    time: float | None = None,
    every: float | None = None,
    events: Sequence[float] | None = None,
    seed: int | None = None,
    replicates: int | Sequence[int] = 1,
    workers: int | None = None,
    agents: Sequence[type] | None = None,
    layers: Mapping[str, Any] | None = None,
    record: Sequence[str] | None = None,
    measure: Measure | None = None,
    occupancy: bool = False,
    checkpoint: str | Path | None = None,
    checkpoint_every: float = 30,
    progress: bool | None = None,
) -> Result:
    """Run a model and record its densities.

    Args:
        engine: "kernel" (the default), "agents", "mean-field" or another of the model's.
        size: (width, height), or one number for a ring or a count of sites.
        start: {species: density}, or an array with the state of each site.
        map: Such an array, or the path of a map. `start` is scattered over its empty sites.
        classes: What the map's codes stand for: {11: "blocked", "41:43": "prey", "other": "empty"}.
        time: When to stop.
        every: The time between rows. It has no effect on what happens.
        events: Times at which your forcing changes, which equations then never step over.
        seed: Decides the whole run. Without one, a seed is drawn and kept in the result.
        replicates: How many runs, or a list of which: [3] repeats replicate 3 alone.
        workers: Threads for the kernel's replicates; all cores by default.
        agents: Your own agent classes, each in place of the one that it derives from.
        layers: {name: start} for a model's layers: a number, an array or the path of a map.
        record: More columns: "wolf.energy" for a mean over a species, or a layer for its mean.
        measure: A function from a snapshot to {column: number}, called at each row.
        occupancy: Count where the replicates end up, for `Result.occupancy`.
        checkpoint: A file that keeps a kernel run's state. If it exists, the run resumes from it.
        checkpoint_every: Seconds between saves of it.
        progress: False for silence. Otherwise a long run shows a bar, or logs lines.
    """
    if seed is None and checkpoint is not None and Path(checkpoint).exists():
        seed = read_checkpoint(Path(checkpoint)).get("seed")
    more = {"events": events, "record": record, "layers": layers, "classes": classes}
    request = make_request(model, size, start, map, seed, agents, **more)
    numbers = replicate_numbers(replicates)
    times = recording_times(model, time, every, len(numbers))
    chosen, keeper = choose_engine(request, engine), None
    if checkpoint is not None:
        seconds = number("checkpoint_every", checkpoint_every)
        keeper = Checkpoint(Path(checkpoint), chosen, request, seconds, measure)
        keeper.open()
    result = _record(
        chosen,
        request,
        times,
        numbers,
        workers,
        measure,
        progress,
        keeper,
        averaged=True,
        occupancy=occupancy,
    )
    resumed = keeper.notes if keeper else []
    result = replace(result, notes=(*result.notes, *resumed, *_too_rare(request, result)))
    warn(result.notes)
    return result


def _too_rare(request: Request, result: Result) -> tuple[str, ...]:
    first = result.table[result.table["time"] == 0]
    return tuple(
        f"The start has no {name}: a density of {density:g} is less than one individual. "
        "Raise it, or the size."
        for name, density in (request.start or {}).items()
        if density and name in request.model.species and len(first) and not first[name].any()
    )


def record(
    engine: Engine,
    request: Request,
    times: np.ndarray,
    replicates: Sequence[int] = (0,),
    workers: int | None = None,
    measure: Measure | None = None,
    progress: bool | None = None,
    checkpoint: Checkpoint | None = None,
    *,
    averaged: bool = False,
    occupancy: bool = False,
) -> Result:
    """`simulate` for a request that has been checked. Its notes are left to the caller.

    If it is to be `averaged` over time, its course between the rows is kept too.
    """
    asked = run_record(request, engine.name)  # Before the run can change what the code holds.
    model, workers = request.model, worker_count(workers)
    label = f"{model.name} on {engine.name}"
    counted = Occupancy.before(engine, request, len(replicates)) if occupancy else None
    with progress_bar(label, times[-1] * len(replicates), progress) as tick:
        prepared = placing(engine.prepare(observed_at(request, times)), request.georeference)
        recorder = Recorder(prepared, model.species, times, request.seed, replicates, measure, tick)
        recorder.checkpoint, recorder.recorded = checkpoint, request.record
        recorder.occupancy = counted
        recorder.watch = Watch(request, times, len(replicates)) if averaged else None
        recorder.run(workers)
    if checkpoint is not None:
        checkpoint.write()
    seed = request.seed if engine.uses_seed else None
    timing = {"time": times[-1], "every": times[1] if len(times) > 1 else None}
    listed = (
        len(replicates)
        if isinstance(replicates, range) and not replicates.start
        else list(replicates)
    )
    details = {"seed": seed, "replicates": listed, "of_individuals": engine.individuals is not None}
    return Result(
        table=recorder.table(),
        model=model,
        engine=engine.name,
        size=request.setup.size,
        seed=seed,
        snapshot=recorder.records[replicates[0]].snapshot,
        reasons={replicate: recorder.records[replicate].reason for replicate in replicates},
        notes=recorder.notes(),
        record=asked | timing | details | {"versions": versions()},
        _simulate=simulate,
        _courses=recorder.courses(),
        _occupancy=counted.record() if counted else None,
    )


_record = record  # `simulate` has an option of that name.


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
        classes: Any = None,
        seed: int | None = None,
        replicate: int = 0,
        agents: Sequence[type] | None = None,
        events: Sequence[float] | None = None,
        layers: Mapping[str, Any] | None = None,
    ) -> None:
        more = {"events": events, "layers": layers, "classes": classes}
        request = make_request(model, size, start, map, seed, agents, **more)
        self.model, self.seed, self.time = model, request.seed, 0.0
        self._request, self._replicate = request, whole("replicate", replicate)
        self._engine, self._code = (
            choose_engine(request, engine),
            run_record(request, "")["fingerprints"],
        )
        self._prepared = placing(self._engine.prepare(request), request.georeference)
        self._run = self._prepared.begin(generator(self.seed, self._replicate))
        self._said = set(self._prepared.notes)
        warn(self._prepared.notes)

    def advance(self, until: float) -> None:
        """Run on to a later time."""
        until = checked_time(self.model, "The time to advance to", until)
        if until < self.time:
            raise QuadratError(f"The run is at time {self.time:g}, past {until:g}. Go forward.")
        while self.time < until:
            self.time = self._run.advance(until)
        fresh = [remark for remark in remarks_of(self._run) if remark not in self._said]
        self._said.update(fresh)
        warn(fresh)

    def observe(self) -> dict[str, float]:
        """The present density of each species."""
        return dict(zip(self.model.species, self._run.observe().tolist(), strict=True))

    def snapshot(self) -> Any:
        """A copy of the present world; None for equations."""
        return self._prepared.picture(self._run.snapshot())

    def save(self, path: str | Path, *, force: bool = False) -> None:
        """Write a kernel run's whole state, for `Simulation.load`."""
        check_target(Path(path), force=force)
        keeper = Checkpoint(Path(path), self._engine, self._request, math.inf)
        keeper.code.update(self._code)  # As it was when the run began.
        keeper.note(self._replicate, self._run, self.time, np.empty(0), np.empty((0, 0)), [])
        keeper.write()

    @classmethod
    def load(cls, path: str | Path, *, model: Model | None = None) -> "Simulation":
        """Take up a saved run exactly where it was. `model` is as in `quadrat.load`."""
        saved = read_checkpoint(path := Path(path))
        with CHECKPOINT.damage_in(path):
            options = {name: saved[name] for name in ("engine", "size", "start", "seed", "events")}
            options |= stored_ground(saved)
            replicate = min(map(int, saved["replicates"]))
            run: Any = cls(model_from(saved["model"], model), replicate=replicate, **options)
            saved.get("fingerprints", {}).pop("measure", None)
            notes = check_resumable(path, saved, run._code)
            run._run.restore(saved["replicates"][str(replicate)]["kernel"])
            run.time = saved["replicates"][str(replicate)]["now"]
        warn(notes)
        return run
