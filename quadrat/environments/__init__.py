"""Mesa models and their grids: where the agents live."""
