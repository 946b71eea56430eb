"""Foragers that follow the disc equation, and foragers that search the same ground twice."""

from matplotlib import pyplot

import quadrat as qd

mixed = qd.Foraging(handling=0.5, replace=True)
stationary = mixed.changed(mixed=False, turning=4)

figure, axes = pyplot.subplots(1, 3, figsize=(15, 4.5), layout="constrained")
qd.functional_response(mixed, seed=1).plot(ax=axes[0]).set_title("mixed prey")
# This warns that the theory ignores the very thing that is on show.
qd.functional_response(stationary, seed=1).plot(ax=axes[1]).set_title("stationary prey")
arena = qd.simulate(
    stationary.changed(replace=False), start={"prey1": 5, "predator": 0.004}, time=400, seed=1
)
arena.snapshot.plot(ax=axes[2]).set_title("the ground that they have cleared")
figure.savefig("what_the_disc_equation_misses.png")
