"""Unregulated hosts and parasitoids crash in one patch, and persist in spirals on a grid."""

from matplotlib import pyplot

import quadrat as qd

model = qd.Parasitoids(
    regulation="none", carry=0, brood=1, host_dispersal=1, parasitoid_dispersal=0.89
)

figure, axes = pyplot.subplots(2, 2, figsize=(11, 8), layout="constrained")
qd.simulate(model, time=30, seed=1).plot(ax=axes[0, 0]).set_title("one patch")
for ax, engine in zip(axes[1], ["kernel", "mean-field"], strict=True):
    grid = qd.simulate(model, engine=engine, size=(100, 100), time=400, seed=1)
    grid.snapshot.plot(ax=ax).set_title(f"{engine}, generation 400")
grid.plot(ax=axes[0, 1]).set_title("100x100 patches, mean field")
figure.savefig("spirals.png")
