"""The figures of invasion."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from quadrat.simulation.drawing import PALETTE, axes

if TYPE_CHECKING:
    from quadrat.analysis.fronts import Front
    from quadrat.analysis.invasion import Invasion


def draw_invasion(found: "Invasion", ax: Axes | None) -> Axes:
    ax, model = axes(ax), found.result.model
    paths = found.result.table.pivot(index="time", columns="replicate", values=found.invader)
    mean = paths.mean(axis=1)
    ax.plot(paths.iloc[:, :100].replace(0, np.nan), color="0.8", linewidth=0.5)
    ax.plot(mean.replace(0, np.nan), color="black", label=f"mean on {found.result.label}")
    least, most = paths.where(paths > 0).min(axis=None), paths.max(axis=None)
    for row, colour in zip(found.table[1:].itertuples(), PALETTE, strict=False):
        rise = np.clip(np.nan_to_num(row.growth, neginf=-1e3) * mean.index, -100, 100)
        ax.plot(
            mean.index,
            mean.iloc[0] * np.exp(rise),
            "--",
            color=colour,
            label=f"{row.engine}, while rare",
        )
    ax.set(yscale="log", ylim=(least / 1.5, most * 2), xlabel=f"{model.time_label} since it came")
    ax.set(
        ylabel=f"{found.invader} density",
        title=f"{found.invader} establishes in {found.chance:.0%}",
    )
    ax.legend(loc="lower right")
    return ax


def draw_front(found: "Front", ax: Axes | None) -> Axes:
    ax, tracks = axes(ax), found.table.pivot(index="time", columns="replicate", values="distance")
    ax.plot(tracks, color="black", linewidth=0.6)
    ax.plot([], [], color="black", label=f"lattice: {found.speed:.3g}")
    fisher = tracks.iloc[0].mean() + found.fisher * tracks.index
    ax.plot(tracks.index, fisher, "--", color=PALETTE[0], label=f"2√(rD): {found.fisher:.3g}")
    ax.set(xlabel="time", ylabel="distance of the front, in sites", title="the front and its speed")
    ax.legend()
    return ax
