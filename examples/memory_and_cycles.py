"""Volterra's prey and predator keep their orbit. If predators breed from past meals, it grows."""

from matplotlib import pyplot

import quadrat as qd

present = qd.Volterra(growth=[1, -0.4], interaction=[[0, -0.5], [0.3, 0]])
remembering = present.changed(
    interaction=[[0, -0.5], [0, 0]], memory=[[0, 0], [0.3, 0]], memory_time=0.1, past="constant"
)

figure, axes = pyplot.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
for ax, model, title in zip(axes, [present, remembering], ["no memory", "memory"], strict=True):
    qd.phase_plane(model, time=60, ax=ax).set_title(title)
    print(title, qd.equilibrium(model).eigenvalues[0])
figure.savefig("memory_and_cycles.png")
