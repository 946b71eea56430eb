"""Deterministic equations, their solutions and their stability."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, submodules=["anazawa", "kinetics", "maps", "responses", "settling"]
)
