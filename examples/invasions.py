"""A plant invades an empty lattice: from a few seeds, as a front, and as a run of strains."""

from matplotlib import pyplot

import quadrat as qd

model = qd.Contact(birth=2.5)
figure, axes = pyplot.subplots(1, 3, figsize=(16, 4.5), layout="constrained")
invasion = qd.invade(model, founders=2, time=30, seed=1)
print(invasion)
invasion.plot(ax=axes[0])
qd.front_speed(model, size=(300, 30), seed=1).plot(ax=axes[1])
qd.lattice_succession(steps=6, size=(60, 60), interval=50, seed=1).plot(ax=axes[2])
figure.savefig("invasions.png")
