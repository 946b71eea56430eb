"""Succession beside plain integration, the community kernel beside its agents, and memory."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

import quadrat as qd
from benchmarks.measuring import Figure, timed

MODEL = qd.Succession()
REMEMBERING = qd.Volterra(interaction=[[-0.05, -0.5], [0, 0]], memory=[[0, 0], [0.3, 0]])
SHAPES = {
    "exponential": {},
    "uniform": {"memory_shape": "uniform"},
    "gamma 2.5": {"memory_shape": "gamma", "memory_order": 2.5, "memory_steps": 20},
}


def integrate_each(arrivals: list[str]) -> None:
    """What one would write first: add the newcomer, integrate for long, drop who has gone."""
    prey, predators, densities = [], [], np.empty(0)
    for arrival in arrivals:
        if "predator" in arrival and predators:
            continue
        (predators if "predator" in arrival else prey).append(float(arrival.split(":")[-1]))
        place = len(densities) if "predator" in arrival else len(prey) - 1
        web = MODEL.web(prey, predators)
        change = partial(lambda _, x, r, a: x * (r + a @ x), r=web.growth, a=web.interaction)
        start = np.insert(densities, place, 1e-4)
        densities = solve_ivp(change, (0, 1e6), start, "LSODA", rtol=1e-8, atol=1e-12).y[:, -1]
        kept = iter(densities > 1e-6)
        prey, predators = ([niche for niche in own if next(kept)] for own in (prey, predators))
        densities = densities[densities > 1e-6]


def figures() -> Iterator[Figure]:
    solve = partial(qd.succession, MODEL, steps=1000, seed=1)
    ours, theirs = timed(
        solve, partial(integrate_each, solve().table["arrival"].tolist()), rounds=3
    )
    yield Figure(
        "1,000 arrivals, × solve_ivp",
        theirs / ours,
        f"{ours * 1000:.0f} ms against {theirs:.1f} s",
        50,
    )

    run = partial(qd.simulate, qd.Community(), size=1000, seed=1)
    run(time=1)
    kernel, agents = timed(
        partial(run, time=1000, every=100), partial(run, engine="agents", time=10, every=1)
    )
    yield Figure(
        "community kernel, × its agents", agents / kernel * 100, "3 species, size 1,000", 50
    )

    for name, settings in SHAPES.items():
        run = partial(qd.simulate, REMEMBERING.changed(**settings), every=10)
        long, short = timed(partial(run, time=1000), partial(run, time=250), rounds=3)
        yield Figure(
            f"{name} memory, cost of four times the time", long / short, f"{long:.2f} s", most=6
        )
