"""Yamaguchi: Volterra's conservative communities, and memory."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import quadrat as qd
from quadrat.papers.claims import (
    Claim,
    Effort,
    Measured,
    Outcome,
    above,
    below,
    curves,
    every,
    together,
)

_EXCHANGES = np.array(
    [[0, -1, -0.4, 0.2], [1, 0, -0.7, -0.3], [0.4, 0.7, 0, -0.8], [-0.2, 0.3, 0.8, 0]]
)
_EFFECTS = _EXCHANGES / np.array([1, 2, 0.5, 1.5])[:, None]
_FOUR = qd.Volterra(growth=(-_EFFECTS @ [1, 1.5, 0.8, 1.2]).tolist(), interaction=_EFFECTS.tolist())
_START = {"n1": 1.4, "n2": 1, "n3": 1, "n4": 0.8}


def _constant(what: str, values: np.ndarray) -> Measured:
    return below(f"the largest drift in {what}", np.ptp(values, axis=0).max(), 1e-8)


def _long(times: np.ndarray, columns: np.ndarray, name: str) -> pd.DataFrame:
    table = pd.DataFrame(columns, pd.Index(times, name="time")).rename(columns=lambda c: c + 1)
    return table.reset_index().melt("time", var_name="species", value_name=name)


def _integrable() -> Any:
    growth, masses, m = np.array([[1, -0.5, 0.7, -1.2], [1, 2, 0.5, 1.5], [0, 0.4, 0.1, 0.5]])
    a = np.outer(growth * masses, growth * masses) * (m - m[:, None])
    return qd.Conservative(
        qd.Volterra(growth=growth.tolist(), interaction=(a.T / masses[:, None]).tolist())
    )


def mechanics(effort: Effort, figure: Figure) -> Outcome:
    left, middle, right = figure.subplots(1, 3)
    community, special = qd.Conservative(_FOUR), _integrable()
    history = community.history(start=_START, time=20, points=4001)
    state, integrals = (history.life, community.momenta(history)), community.integrals(history)
    curves(
        left,
        table := _long(history.times, history.densities, "density"),
        "time",
        "density",
        "species",
        title="Four species",
    )
    curves(
        middle,
        _long(history.times, integrals, "integral"),
        "time",
        "integral",
        "species",
        title="The integrals (C)",
    )
    sizes = np.linspace(0.02, 0.6, effort.pick(30, 300))
    changes = [
        community.variation(history, size=size, seed=effort.seed + i)
        for i, size in enumerate(sizes)
    ]
    rises = np.array(
        [community.vital_action(history, c) for c in changes]
    ) - community.vital_action(history)
    right.semilogy(sizes, rises, ".")
    right.set(
        xlabel="size of the variation", ylabel="rise in vital action", title="Least vital action"
    )
    clocks = community.clocks(*state)
    brackets = community.bracket(community.clocks, community.clocks, state[0][9], state[1][9])
    printed = community.a.T / np.outer(*[community.growth * community.masses] * 2)
    return pd.concat([table, pd.DataFrame({"variation": sizes, "rise": rises})]), [
        Claim(
            "(C)",
            "A conservative community has an integral for each species.",
            _constant("them", integrals),
        ),
        Claim(
            "(15)–(20)",
            "H, L and the differences of the H_r are constant.",
            together(
                _constant("H", community.hamiltonian(*state)),
                _constant("L", community.linear_integral(*state)),
                _constant("the differences", np.diff(clocks)),
            ),
        ),
        Claim(
            "(17)",
            "(H_r, H_h) = a_hr/(ε_r β_r ε_h β_h).",
            below("the largest gap", np.abs(brackets - printed).max(), 1e-8),
            "With the bracket that gives the paper's (H, H_r) = 1, it has the opposite sign: the "
            f"gap is then {np.abs(brackets + printed).max():.0e}.",
        ),
        Claim(
            "(21)",
            "In the integrable case there are n − 2 more integrals.",
            _constant("them", special.extra_integrals(special.history(time=3).densities)),
        ),
        Claim(
            "§2.2",
            "Every variation with fixed ends and no virtual work raises the vital action.",
            every("random variations", rises > 0),
        ),
    ]


def laws(effort: Effort, figure: Figure) -> Outcome:
    time, harvest = effort.pick(2000, 10_000), 0.1
    models = {
        "no memory": (qd.Volterra(), time),
        "memory": (
            qd.Volterra(
                interaction=((0, -0.5), (0, 0)), memory=((0, 0), (0.3, 0)), memory_time=0.2
            ),
            100,
        ),
        "memory and crowding": (
            qd.Volterra(
                interaction=((-0.2, -0.5), (0, 0)), memory=((0, 0), (0.3, 0)), memory_time=2
            ),
            time,
        ),
    }
    paths, gaps, shifts = {}, {}, {}
    for ax, (name, (model, end)) in zip(figure.subplots(1, 3), models.items(), strict=True):
        runs = [
            qd.simulate(m, engine="mean-field", start={"n1": 2, "n2": 1.5}, time=end, every=0.1)
            for m in (model, model.changed(growth=[1 - harvest, -0.4 - harvest]))
        ]
        paths[name], harvested = (run.table[["n1", "n2"]] for run in runs)
        ax.loglog(*paths[name][:700].to_numpy().T, lw=0.8)
        ax.set(xlabel="prey", ylabel="predator", title=name)
        gaps[name] = (paths[name].mean() / pd.Series(qd.equilibrium(model).state) - 1).abs().max()
        shifts[name] = (harvested.mean() - paths[name].mean()) * [1, -1]
    low, high = qd.Conservative(qd.Volterra()).bounds(start={"n1": 2, "n2": 1.5})
    growth = np.ptp(paths["memory"]["n1"][-200:]) / np.ptp(paths["memory"]["n1"][:200])
    lasting = np.ptp(paths["memory and crowding"]["n1"][-500:])
    return pd.concat(
        {name: path[:1500] for name, path in paths.items()}, names=["case", "row"]
    ).reset_index(), [
        Claim(
            "First law",
            "Densities fluctuate for ever, between positive bounds.",
            together(
                every(
                    "points within the bounds",
                    (paths["no memory"] > low - 1e-6) & (paths["no memory"] < high + 1e-6),
                ),
                above(
                    "the prey's last range over the bounds'",
                    np.ptp(paths["no memory"]["n1"][-200:]) / (high - low)[0],
                    0.99,
                ),
            ),
        ),
        Claim(
            "Second law",
            "Their averages are the equilibrium.",
            below("the largest relative gap", gaps["no memory"], 0.005),
        ),
        Claim(
            "Third law",
            "Harvesting both raises the prey's average and lowers the predator's.",
            above("the lesser shift that way", shifts["no memory"].min(), 0),
        ),
        Claim(
            "With memory",
            "For two species the first law carries over: swings stay within bounds.",
            below("growth of the prey's range in 100 time units", growth, 1.5),
            "Memory makes the equilibrium unstable. The swings never die down, but without "
            "crowding they go on growing, so the first law's bounds are lost.",
        ),
        Claim(
            "With memory",
            "So do the second and third.",
            together(
                above("with crowding to bound it, the range of the lasting cycle", lasting, 0.1),
                below("its averages' gap from the equilibrium", gaps["memory and crowding"], 0.005),
                above("their lesser shift under harvest", shifts["memory and crowding"].min(), 0),
            ),
        ),
    ]


STUDIES = [mechanics, laws]
