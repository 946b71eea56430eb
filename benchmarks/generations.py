"""The kernels for larvae and parasitoids beside their agents, and beside vectorised NumPy."""

from collections.abc import Callable, Iterator

import numpy as np

import quadrat as qd
from benchmarks.measuring import Figure, peak_bytes, timed

LARVAE = qd.Larvae(clumping=2)
PARASITOIDS = qd.Parasitoids(area=20)
Generation = Callable[[], object]


def figures() -> Iterator[Figure]:
    for model, by_numpy in [(LARVAE, numpy_larvae), (PARASITOIDS, numpy_parasitoids)]:
        steps = [stepper(model, "kernel", size) for size in [(1000, 1000), (400, 250)]]
        steps += [stepper(model, "agents", (25, 20)), by_numpy((1000, 1000))]
        large, small, agents, numpy = timed(*steps)
        detail = f"{large * 1000:.0f} ms a generation on a million sites"
        yield Figure(f"{model.name} kernel, × its agents", agents / 500 * 1e6 / large, detail, 100)
        yield Figure(f"{model.name} kernel, × NumPy", numpy / large, f"{numpy * 1000:.0f} ms", 1)
        yield Figure(f"{model.name}, cost of ten times the size", large / small, "× 1", most=13)
    script = "import quadrat as qd; qd.simulate(qd.{}, size=(300, 300), start={}, time=2)"
    for model, name in [("Larvae(scramble=1)", "larva"), ("Parasitoids(area=1)", "host")]:
        many, few = (peak_bytes(script.format(model, {name: density})) for density in (1e5, 1))
        yield Figure(f"{name} memory with 100,000 × the individuals", many / few, "peak", most=1.1)


def stepper(model: qd.Larvae | qd.Parasitoids, engine: str, size: tuple[int, int]) -> Generation:
    """Generations of a run that starts at the equilibrium, so that each costs the same."""
    run = qd.Simulation(model, engine=engine, size=size, start=qd.equilibrium(model).state, seed=1)
    run.advance(1)
    return lambda: run.advance(run.time + 1)


def numpy_larvae(size: tuple[int, int]) -> Generation:
    rng, model, sites = np.random.default_rng(1), LARVAE, size[0] * size[1]
    total = round(qd.equilibrium(model).state["larva"] * sites)

    def generation() -> int:
        weights = rng.gamma(model.clumping, size=sites)
        counts = rng.multinomial(total, weights / weights.sum())
        fed = rng.exponential(size=sites) >= -np.log(model.scramble) * counts
        return rng.poisson(model.fecundity * (counts * fed).sum())

    return generation


def numpy_parasitoids(size: tuple[int, int]) -> Generation:
    rng, model = np.random.default_rng(1), PARASITOIDS
    hosts, wasps = (rng.poisson(x * model.area, size) for x in qd.equilibrium(model).state.values())
    steps = [(dx, dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1) if dx or dy]

    def disperse(counts: np.ndarray, share: float) -> np.ndarray:
        split = rng.multinomial(counts, [share / 8] * 8 + [1 - share])
        return split[..., 8] + sum(np.roll(split[..., i], s, (0, 1)) for i, s in enumerate(steps))

    def generation() -> tuple[np.ndarray, np.ndarray]:
        escaped = rng.binomial(hosts, np.exp(-model.attack * wasps / model.area))
        young = rng.poisson(model.growth * escaped / (1 + model.crowding * escaped / model.area))
        emerged = rng.poisson(model.brood * (hosts - escaped)) + rng.binomial(wasps, model.carry)
        return disperse(young, model.host_dispersal), disperse(emerged, model.parasitoid_dispersal)

    return generation
