"""The baseline for the page: the same agents under Mesa's own components."""

import solara
from mesa.visualization import SolaraViz, make_plot_component, make_space_component
from mesa.visualization.components import AgentPortrayalStyle

import quadrat as qd
import quadrat.app  # Turns Solara's telemetry off.

COLOURS = {"prey": "tab:blue", "predator": "tab:red"}


class Meadow(qd.LatticeEnvironment):
    def __init__(self, rng: int = 1) -> None:
        super().__init__(qd.Wator(), size=(50, 50), rng=rng)


@solara.component
def Page() -> None:
    world = make_space_component(lambda agent: AgentPortrayalStyle(color=COLOURS[agent.state]))
    components = [world, make_plot_component(COLOURS)]
    SolaraViz(solara.use_memo(Meadow, []), components=components, play_interval=1)
