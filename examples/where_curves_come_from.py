"""One generation of larvae, measured at several densities, over the classical curves."""

import math

import numpy as np
from matplotlib import pyplot

import quadrat as qd

CURVES = {
    "Ricker": qd.Larvae(competition="scramble", clumping=math.inf),
    "Hassell": qd.Larvae(competition="scramble", clumping=1),
    "Skellam": qd.Larvae(competition="contest", clumping=math.inf),
    "Beverton-Holt": qd.Larvae(competition="contest", clumping=1),
}

figure, axes = pyplot.subplots(2, 2, figsize=(10, 7), layout="constrained")
for ax, (name, model) in zip(axes.flat, CURVES.items(), strict=True):
    measured = qd.reproduction_curve(model, densities=np.arange(0, 16), size=(15, 15), seed=1)
    measured.plot(ax=ax)
    ax.set_title(f"{model.competition}, clumping {model.clumping:g}: {name}")
figure.savefig("where_curves_come_from.png")
