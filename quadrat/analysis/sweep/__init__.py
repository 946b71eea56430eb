"""One model over a grid of parameters.

A run's seed depends only on the sweep's seed, its parameters, size and replicate. Equations run
once at each point. Two functions or objects of one name are labelled `f` and `f (2)`, and share
their seeds.
"""

from quadrat.analysis.sweep.grid import Sweep, sweep

__all__ = ["Sweep", "sweep"]
