"""The same arrivals in the equations and on individuals. Energy flow rises with each new prey."""

from matplotlib import pyplot

import quadrat as qd

figure = pyplot.figure(figsize=(15, 7), layout="constrained")
for part, engine in zip(figure.subfigures(1, 2), ["mean-field", "kernel"], strict=True):
    found = qd.succession(5, steps=60, engine=engine, size=3000, founders=30, seed=3)
    found.plot(figure=part)
    print(f"{engine}\n{found.monotone}\n")
print("The climax has G =", qd.climax(5).energy_flow)
figure.savefig("does_succession_have_a_direction.png")
