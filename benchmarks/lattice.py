"""The lattice kernel beside hand-written C, and the agents beside Mesa's wolf-sheep model."""

import json
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import quadrat as qd
from benchmarks.measuring import Figure, in_turn, peak_bytes, seconds, timed

FULL = {"occupied": 1}


def figures() -> Iterator[Figure]:
    qd.simulate(qd.Contact(), time=1)  # Compiles the kernel.
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder) / "baseline", Path(__file__).with_name("baseline.c")
        subprocess.run(["cc", "-O3", "-march=native", source, "-o", program, "-lm"], check=True)
        yield against_c(program, qd.Wator(), 300, 300, least=1.5)
        yield against_c(program, qd.Contact(), 300, 300, least=1.5)
        yield against_c(program, qd.Wator(), 3000, 4, least=2)
        yield two_cores(program)
    yield from_one_individual()
    yield agents()
    yield memory()


def c_command(program: Path, model: qd.LatticeModel, side: int, time: int) -> list[str]:
    rates = ["prey_birth", "conversion", "starvation", "mixing", "birth", "death"]
    values = [getattr(model, name) for name in rates if hasattr(model, name)]
    return list(map(str, [program, model.name, side, time, 1, *values]))


def against_c(program: Path, model: qd.LatticeModel, side: int, time: int, least: float) -> Figure:
    def baseline() -> float:
        return json.loads(subprocess.check_output(c_command(program, model, side, time)))["speed"]

    def kernel() -> float:  # As in the baseline: the same start, with set-up left out.
        start = FULL if model.name == "contact" else None
        run = qd.Simulation(model, size=(side, side), start=start, seed=1)
        return side**2 * time / seconds(lambda: [run.advance(t + 1) for t in range(time)])

    theirs, ours = in_turn(baseline, kernel)
    detail = f"{ours:.3g} against {theirs:.3g} sites × time a second"
    return Figure(f"{model.name} {side}x{side}, × the C baseline", ours / theirs, detail, least)


def two_cores(program: Path) -> Figure:
    def replicates(workers: int) -> Callable[[], object]:
        options = {"size": (300, 300), "time": 300, "every": 10, "seed": 1, "replicates": 8}
        return lambda: qd.simulate(qd.Wator(), workers=workers, **options)

    def processes(count: int) -> None:
        command = c_command(program, qd.Wator(), 300, 300)
        for process in [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(count)]:
            process.wait()

    one, two, c_one, c_two = timed(
        replicates(1), replicates(2), lambda: processes(1), lambda: processes(2)
    )
    machine = 2 * c_one / c_two
    least = 1.7 if machine >= 1.7 else 0.85 * machine
    detail = f"two C processes get {machine:.2f}"
    return Figure("8 replicates, two cores × one", one / two, detail, least)


def from_one_individual() -> Figure:
    """Most such runs die out at once and cost nothing, so only survivors are timed."""
    one = np.zeros((1000, 1000), np.int8)
    one[500, 500] = 1

    def run(seed: int, **options: object) -> qd.Result:
        return qd.simulate(qd.Contact(), time=100, seed=seed, **options)

    survivors = [seed for seed in range(30) if run(seed, start=one).snapshot.sites.any()]
    sparse, full = timed(
        lambda: [run(seed, start=one) for seed in survivors],
        lambda: run(1, size=(1000, 1000), start=FULL),
    )
    sparse /= len(survivors)
    detail = f"{sparse * 1000:.0f} ms against {full * 1000:.0f} ms, set-up included"
    return Figure("contact from one survivor, × a full lattice", full / sparse, detail, 20)


def wolf_sheep_steps() -> float:
    """Animal steps a second in Mesa's example, on 50×50 at its default densities."""
    from mesa.examples.advanced.wolf_sheep import agents, model

    settings = {"width": 50, "height": 50, "initial_sheep": 625, "initial_wolves": 312}
    with warnings.catch_warnings(action="ignore"):
        if hasattr(model, "WolfSheepScenario"):
            world = model.WolfSheep(model.WolfSheepScenario(rng=1, **settings))
            advance = world.step
        else:
            world = model.WolfSheep(seed=1, simulator=model.ABMSimulator(), **settings)
            advance = lambda: world.simulator.run_for(1)  # noqa: E731
        steps, taken = 0, 0.0
        for _ in range(20):
            steps += sum(len(world.agents_by_type[kind]) for kind in (agents.Wolf, agents.Sheep))
            taken += seconds(advance)
    return steps / taken


def agents() -> Figure:
    def events() -> float:
        world = qd.LatticeEnvironment(qd.Wator(), size=(50, 50), rng=1)
        taken = seconds(lambda: [world.step() for _ in range(20)])
        return world.clocks.rings / taken

    theirs, ours = in_turn(wolf_sheep_steps, events)
    detail = f"{ours:,.0f} against {theirs:,.0f} a second"
    return Figure("agents' events, × wolf-sheep's animal steps", ours / theirs, detail, 3)


def memory() -> Figure:
    script = "import quadrat as qd; qd.simulate(qd.Contact(), size=({0}, {0}), start={1}, time=1)"
    large, small = (peak_bytes(script.format(side, FULL)) for side in (10_000, 10))
    detail = "peak memory above that of a 10x10 run"
    return Figure("bytes a site, full 10,000x10,000", (large - small) / 1e8, detail, most=4)
