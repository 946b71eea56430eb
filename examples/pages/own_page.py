"""Quadrat's components in Mesa's own page, with an agent of your own.

solara run examples/pages/own_page.py --host 127.0.0.1
"""

import solara

import quadrat as qd
from quadrat.app import Densities, World


class Cautious(qd.Predator):
    def hunt(self):
        if len(self.neighbours(qd.Prey)) <= 2:
            super().hunt()


class Meadow(qd.LatticeEnvironment):
    def __init__(self, mixing=1.0, rng=None):
        super().__init__(qd.Wator(mixing=mixing), size=(25, 25), agents=[Cautious], rng=rng)


@solara.component
def Page():
    from mesa.visualization import Slider, SolaraViz

    meadow = solara.use_memo(Meadow, [])  # Made here, so that each browser has its own.
    sliders = {"mixing": Slider("mixing", 1.0, 0.0, 4.0, 0.1)}
    SolaraViz(meadow, components=[World, Densities], model_params=sliders, play_interval=300)
