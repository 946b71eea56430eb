"""Nakajima and Sakabe: what rises as species arrive."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import quadrat as qd
from quadrat.papers.claims import Claim, Effort, Outcome, above, curves, every, together

_ROUNDING = 1e-9


def _runs(effort: Effort, variant: Any, **settings: Any) -> pd.DataFrame:
    """Several successions, with each step's changes as `Δ name`."""
    model, tables = qd.Succession(variant=variant, **settings), []
    for run in range(effort.pick(4, 20)):
        found = qd.succession(model, steps=150, seed=1000 * effort.seed + run)
        table = found.table.assign(run=run, **settings)
        prey = found.communities.query("role == 'prey'")
        inflow = model.scale * prey["niche"] * (1 - prey["niche"]) * prey["density"]
        table["inflow"] = table["step"].map(inflow.groupby(prey["step"]).sum())
        table["ratio"] = 1 + table["predator_biomass"] / table["prey_biomass"]
        changes = table[
            ["inflow", "ratio", "predator_biomass", "predator_species", "energy_flow"]
        ].diff()
        table["by_prey"] = ~table["arrival"].str.contains("predator")
        table["hunted"] = table["predator_species"].shift() > 0
        tables.append(table.join(changes.add_prefix("Δ "))[1:].query("outcome != 'failed'"))
    return pd.concat(tables, ignore_index=True)


def _prey_raise_flow(table: pd.DataFrame) -> Any:
    return every(
        "prey arrivals that raised it", table["Δ energy_flow"][table["by_prey"]] > -_ROUNDING
    )


def _predators_lower_flow(table: pd.DataFrame) -> Any:
    return every(
        "predator arrivals that lowered it", table["Δ energy_flow"][~table["by_prey"]] < _ROUNDING
    )


def variants(effort: Effort, figure: Figure) -> Outcome:
    figure.set_figheight(7)
    shown = {
        0: ("ratio", "Fig. 1"),
        1: ("predator_biomass", "Fig. 2"),
        2: ("predator_biomass", "Before Fig. 3"),
        5: ("energy_flow", "Fig. 4"),
        7: ("energy_flow", "Fig. 5"),
        "many": ("energy_flow", "Left open"),
    }
    runs: dict[Any, pd.DataFrame] = {variant: _runs(effort, variant) for variant in shown}
    for ax, (variant, (column, title)) in zip(
        figure.subplots(2, 3).flat, shown.items(), strict=True
    ):
        curves(
            ax,
            runs[variant].query("run < 3"),
            "step",
            column,
            "run",
            title=f"{title}: variant {variant}",
        )
    hunted = {variant: table[table["hunted"]] for variant, table in runs.items()}
    gains = hunted[0].groupby("run")["Δ ratio"].sum()
    lost = runs[7][(runs[7]["predator_species"] == 0) & runs[7]["hunted"]]
    returns = runs[7][~runs[7]["by_prey"]].groupby("run").size() - 1
    return pd.concat(runs, names=["variant"]).reset_index(0), [
        Claim(
            "Fig. 1",
            "In model 0, total over prey biomass tends up, but not at every step.",
            together(
                above("its mean gain once predators are in", gains.mean(), 0, gains.sem()),
                above("steps at which it fell", (hunted[0]["Δ ratio"] < -_ROUNDING).sum(), 0),
            ),
        ),
        Claim(
            "Fig. 2",
            "In model 1, the predator's biomass only rises.",
            every("steps", hunted[1]["Δ predator_biomass"] > -_ROUNDING),
        ),
        Claim(
            "Model 2",
            "With K by niche, it no longer does.",
            above(
                "steps at which it fell", (hunted[2]["Δ predator_biomass"] < -_ROUNDING).sum(), 0
            ),
        ),
        Claim(
            "Fig. 4",
            "In model 5, the energy flow G rises with each prey.",
            _prey_raise_flow(runs[5]),
        ),
        Claim(
            "Fig. 5",
            "In model 7, predators die out and return, and G falls as each enters.",
            together(
                above("extinctions", len(lost), 0),
                above("returns", returns.sum(), 0),
                _prey_raise_flow(runs[7]),
                _predators_lower_flow(runs[7]),
            ),
        ),
        Claim(
            "Left open",
            "Ours: G behaves the same with many predators, if gains are in proportion to attacks.",
            together(
                above("the most predators at once", runs["many"]["predator_species"].max(), 1),
                _prey_raise_flow(runs["many"]),
                _predators_lower_flow(runs["many"]),
            ),
        ),
    ]


def slope(effort: Effort, figure: Figure) -> Outcome:
    """Each step bounds the α for which ΣKx + αy rises, from above or from below."""
    figure.set_figheight(7)
    cases = [(0.01, 0.3), (0.05, 0.3), (0.1, 0.3), (0.02, 0.1), (0.02, 0.2), (0.02, 0.4)]
    tables, claims = [], []
    for ax, (width, death) in zip(figure.subplots(2, 3).flat, cases, strict=True):
        tables.append(steps := _runs(effort, 2, width=width, death=death).query("hunted"))
        dy = steps["Δ predator_biomass"]
        inflow = steps["Δ inflow"]
        alpha = steps["prey_biomass"].median()
        ax.plot(dy, inflow, ".")
        ax.axline((0, 0), slope=-alpha, color="0.3")
        ax.set(xlabel="Δy", ylabel="ΔΣKx", title=f"Fig. 3: S₁ = {width}, r = {death}")
        bounds = (-inflow / dy)[np.abs(dy) > 1e-7]
        allowed = f"{bounds[dy > 0].max():.3g} to {bounds[dy < 0].min():.3g}"
        what = f"steps that rise with α = Σbx = {alpha:.3g} (the steps allow {allowed})"
        says = f"ΣKx + αy rises, with α = Σbx, at S₁ = {width} and r = {death}."
        claims.append(Claim("Fig. 3", says, every(what, inflow + alpha * dy > -_ROUNDING)))
    return pd.concat(tables), claims


STUDIES = [variants, slope]
