"""A model of your own: three strains that beat one another in a circle.

The mean field circles for ever where it starts. The lattice forms patches and settles at thirds.
"""

from matplotlib import pyplot

import quadrat as qd


class RockPaperScissors(qd.LatticeModel):
    states = ("empty", "rock", "paper", "scissors")

    invasion: float = qd.parameter(1.0, "rate of attacking a random neighbour", symbol="p")

    def rules(self):
        beats = {"rock": "scissors", "paper": "rock", "scissors": "paper"}
        return [
            qd.Act(winner, on=loser, to=(winner, winner), rate=self.invasion)
            for winner, loser in beats.items()
        ]


model = RockPaperScissors()
start = {"rock": 0.6, "paper": 0.2, "scissors": 0.2}
lattice = qd.simulate(model, size=(200, 200), start=start, time=150, every=0.25, seed=1)
mean_field = qd.simulate(model, engine="mean-field", start=start, time=150, every=0.25)

figure, axes = pyplot.subplots(1, 3, figsize=(14, 4), layout="constrained")
lattice.snapshot.plot(ax=axes[0])
lattice.plot(ax=axes[1])
mean_field.plot(ax=axes[2])
figure.savefig("rock_paper_scissors.png")
