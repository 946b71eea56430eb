"""Anazawa: the curves that come from larvae on sites."""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import quadrat as qd
from quadrat.papers.claims import Claim, Effort, Outcome, matches

# Each curve's competition and clumping, and its formula in x̂ with b = 1 and β = 1/2.
_CURVES: dict[tuple[str, str], tuple[str, float, Callable]] = {
    ("Table 1", "(1)"): ("intermediate", 2, lambda x: 2 * ((1 + x / 4) ** -2 - (1 + x / 2) ** -2)),
    ("Table 1", "(1) at λ = ∞"): ("intermediate", inf, lambda x: 2 * (np.exp(-x / 2) - np.exp(-x))),
    ("Table 1", "Hassell"): ("scramble", 2, lambda x: x * (1 + x / 2) ** -3),
    ("Table 1", "Ricker"): ("scramble", inf, lambda x: x * np.exp(-x)),
    ("Table 1", "Brännström–Sumpter"): ("contest", 2, lambda x: 1 - (1 + x / 2) ** -2),
    ("Table 1", "Beverton–Holt"): ("contest", 1, lambda x: x / (1 + x)),
    ("Table 1", "Skellam"): ("contest", inf, lambda x: 1 - np.exp(-x)),
    ("(16)", "(16) at α = 1/2"): ("two-resource", 2, lambda x: qd.anazawa.two_resource(x, 0.5, 2)),
    ("(17)", "Hassell, θ = 1 + α"): ("two-resource", 1, lambda x: x * (1 + x) ** -1.5),
}


def curves_from_individuals(effort: Effort, figure: Figure) -> Outcome:
    figure.set_figheight(9)
    tables, claims, densities = [], [], np.array([0.5, 1, 2, 4, 7, 11])
    for ax, ((source, name), case) in zip(figure.subplots(3, 3).flat, _CURVES.items(), strict=True):
        competition, clumping, formula = case
        model = qd.Larvae(
            fecundity=5, competition=competition, clumping=clumping, scramble=0.7, contest=0.7
        )
        r = 0.7 ** (1 + (competition == "two-resource"))
        options: dict[str, Any] = {
            "size": (100, 100),
            "replicates": effort.pick(40, 400),
            "seed": effort.seed,
        }
        found = qd.reproduction_curve(model, densities=densities.tolist(), **options)
        found.plot(ax=ax).set_title(name)
        table = found.table.assign(curve=name, paper=5 * r / (1 - r) * formula((1 - r) * densities))
        says = f"{competition.capitalize()} competition with λ = {clumping:g} gives {name}."
        claims.append(
            Claim(
                source,
                says,
                matches("next generations", table["next"], table["paper"], table["standard_error"]),
            )
        )
        tables.append(table)
    return pd.concat(tables), claims


STUDIES = [curves_from_individuals]
