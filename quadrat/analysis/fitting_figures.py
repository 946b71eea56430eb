"""The figure of a fit."""

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from quadrat.analysis.community_fitting import COMMUNITIES
from quadrat.simulation.drawing import PALETTE

if TYPE_CHECKING:
    from quadrat.analysis.fitting import Fit


def draw_fits(ax: Axes, fits: list["Fit"]) -> None:
    data, colours = fits[0].data, cycle(PALETTE)
    across, *ups = (str(name).replace("$", r"\$") for name in data.columns)  # Text, not TeX.
    x, several = data.iloc[:, 0], fits[0].curve in COMMUNITIES
    at = np.linspace(x.min() if several else 0, x.max(), 400)
    for place, name in enumerate(ups):
        colour = PALETTE[place] if several else "0.4"
        ax.plot(
            x, data.iloc[:, place + 1], "o", color=colour, ms=4 if len(x) < 1000 else 1, label=name
        )
    for found, dashes in zip(fits, cycle(["-", "--", ":", "-."])):
        for place, means in enumerate(np.reshape(found.predict(at), (len(at), -1)).T):
            label = None if place else f"{found.curve}, AIC {found.aic:.1f}"
            ax.plot(
                at, means, dashes, color=PALETTE[place] if several else next(colours), label=label
            )
    ax.set(xlabel=across, ylabel=" and ".join(ups), ylim=(0, None))
    ax.legend()
