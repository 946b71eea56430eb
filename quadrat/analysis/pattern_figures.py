"""Figures of spatial pattern, and of the closures' scorecard."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from quadrat.simulation.drawing import PALETTE, species_colours

if TYPE_CHECKING:
    from quadrat.analysis.pattern import Pattern
    from quadrat.analysis.scorecard import Scorecard

_MARKS: dict[str, Any] = {"kernel": {"marker": "o", "ls": "", "ms": 4}, "correlation": {}}


def draw_pattern(found: "Pattern", figure: Figure | None) -> Figure:
    figure = figure or pyplot.figure(figsize=(11, 7), layout="constrained")
    axes = figure.subplot_mosaic("CCCCLF;SSSPPP")
    colours = species_colours(found.model.species)
    figure.suptitle(f"{found.model.name}: the kernel as points, the correlation closure as lines")
    _correlations(axes["C"], found, colours)
    for row in found.table.itertuples():
        place, colour = found.model.species.index(row.species), colours[row.species]
        for ax, value, error in [
            (axes["L"], row.length, None),
            (axes["F"], row.fluctuation, 2 * row.standard_error),
        ]:
            if row.engine == "kernel":
                ax.errorbar(place, value, error, marker="o", color=colour)
            else:
                ax.plot([place - 0.35, place + 0.35], [value] * 2, color=colour)
    for key, label in {"L": "correlation length", "F": "fluctuation $X_L$ ± 2 s.e."}.items():
        axes[key].set_xticks(range(len(colours)), colours, rotation=30)
        axes[key].set(
            ylabel=label, xlim=(-0.5, len(colours) - 0.5), ylim=(0, 1.1 * axes[key].get_ylim()[1])
        )
    for species, own in found.clusters.groupby("species"):
        perimeters, style = own.groupby("size")["perimeter"], {"color": colours[species], "ms": 3}
        at_least = perimeters.size()[::-1].cumsum() / len(own)
        axes["S"].loglog(at_least, "o", **style)
        axes["P"].loglog(perimeters.mean().clip(0.5), "o", **style)
    axes["S"].set(xlabel="cluster size", ylabel="share of clusters at least this large")
    axes["P"].set(xlabel="cluster size", ylabel="mean perimeter")
    return figure


def _correlations(ax: Axes, found: "Pattern", colours: dict[str, str]) -> None:
    reach = np.nan_to_num(found.table["length"]).max()
    table = found.correlations[found.correlations["distance"].between(1, max(8, 6 * reach))]
    spare = cycle(["0.35", *PALETTE[::-1]])
    for (first, second), pair in table.groupby(["first", "second"], sort=False):
        colour = colours[first] if first == second else next(spare)
        for engine, own in pair.groupby("engine"):
            label = f"{first} and {second}" if engine == "kernel" else None
            ax.plot(
                own["distance"], own["correlation"], color=colour, label=label, **_MARKS[engine]
            )
    ax.axhline(0, color="0.8", zorder=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="distance in sites", ylabel="correlation")
    ax.legend()


def draw_scaling(ax: Axes, table: pd.DataFrame) -> None:
    for species, colour in species_colours(table["species"].unique()).items():
        own = table[table["species"] == species]
        alive = own["fluctuation"].where(~own["side"].isin(table["side"][table["died"]]))
        ax.errorbar(
            own["side"], alive, 2 * own["standard_error"], fmt="o", color=colour, label=species
        )
        ax.plot(own["side"], own["predicted"], color=colour)
    if table["large_enough"].any():
        enough = table.loc[table["large_enough"], "side"]
        ax.axvspan(enough.min(), enough.max(), color="0.93", zorder=0, label="large enough")
    ax.set(xlabel="side L", ylabel="fluctuation $X_L$ ± 2 s.e.", ylim=(0, None))
    ax.set_title("Kernel (points, where none died) and correlation closure (lines)")
    ax.legend()


def draw_scorecard(found: "Scorecard", figure: Figure | None) -> Figure:
    figure = figure or pyplot.figure(figsize=(13, 6.5), layout="constrained")
    table = found.table[found.table["engine"] != "kernel"]
    species, parameters = (table[name].unique().tolist() for name in ("species", "parameter"))
    axes = figure.subplots(len(species), len(parameters), sharex="col", sharey=True, squeeze=False)
    others = [name for name in table["engine"].unique() if name != "correlation"]
    styles = {
        name: {"color": colour, "marker": mark, "lw": 1, "ms": 4, "ls": "--"}
        for name, colour, mark in zip(others, cycle(PALETTE), cycle("s^vDP<X"), strict=False)
    }
    styles["correlation"] = {"color": "black", "marker": "o", "lw": 2, "ms": 4, "zorder": 3}
    for (name, parameter, engine), own in table.groupby(
        ["species", "parameter", "engine"], sort=False
    ):
        ax = axes[species.index(name), parameters.index(parameter)]
        ax.plot(own["value"], own["error"], label=engine, **styles[engine])
        ax.set(xlabel=parameter, ylabel=f"error in {name}")
    for ax in axes.flat:
        ax.axhspan(-0.02, 0.02, color="0.9", zorder=0)
        ax.set_yscale("symlog", linthresh=0.02)
        ax.set_yticks([-0.5, -0.1, -0.02, 0, 0.02, 0.1, 0.5])
        ax.yaxis.set_major_formatter(PercentFormatter(1, 0))
        ax.label_outer()
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside right upper")
    figure.suptitle("Each closure's error against the kernel; the band is ±2%")
    return figure
