"""The visual server, and its components for your own SolaraViz page or notebook.

`Page` is the whole classroom page. `World` and `Densities` draw a Quadrat environment.
"""

from quadrat.app.launch import prepare_solara

prepare_solara()

from quadrat.app.components import Densities, World  # noqa: E402
from quadrat.app.page import Page  # noqa: E402

__all__ = ["Densities", "Page", "World"]
