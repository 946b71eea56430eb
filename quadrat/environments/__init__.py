"""Mesa models and their grids: where the agents live."""

import quadrat.agents  # noqa: F401  It has to be the one that imports Mesa first.
