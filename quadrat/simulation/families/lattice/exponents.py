"""The exponents of the γ closures, three of which are measured on a simulated lattice.

Numbers are of Matsuoka's equations. `gamma-n` is (51), with the exponent (50). `gamma-m`, `gamma-d`
and `gamma-e` are (35) and (45), with the exponents (37), (44) and (49). They measure those on
90,000 wrapped sites from time 500 to 2,000, in units of 1/`attack`, so they take a seed and some
seconds.
"""

from functools import lru_cache

import numpy as np
import pandas as pd

from quadrat.errors import QuadratError
from quadrat.models.lattice.built_in.wator import Wator
from quadrat.simulation.engines import Request, find_engine
from quadrat.simulation.simulate import record
from quadrat.simulation.snapshots.lattice import LatticeSnapshot
from quadrat.theory.lattice import wator

# The thesis's lattice and time, in units of 1/α. The first quarter is left out.
SIDE, DURATION, SAMPLES = 300, 2000, 150


def exponent(name: str, request: Request) -> float:
    model, space = request.model, request.setup.space
    wator.hungry_share(model)  # Refuses, before any simulation, rates that have no exponent.
    if name == "gamma-n":
        return wator.gamma_n(model, space.neighbours)
    means = _measure(model, space.is_ring, tuple(request.setup.densities), request.seed)
    if name == "gamma-m":
        return wator.gamma_m(means["prey"], means["isolated"])
    if name == "gamma-d":
        return wator.gamma_d(means["prey"], means["prey_beside_predator"], space.neighbours)
    return wator.gamma_e(means["prey"], model)


@lru_cache(maxsize=1)  # A comparison asks for the same simulation three times running.
def _measure(model: Wator, ring: bool, densities: tuple[float, ...], seed: int) -> pd.Series:
    model = model.changed(boundary="wrapped")
    start = dict(zip(model.species, densities, strict=True))
    request = Request(model, model.setup(SIDE**2 if ring else (SIDE, SIDE), start, None), seed)
    times = np.linspace(DURATION / 4, DURATION, SAMPLES) / model.attack
    table = record(find_engine(model, "kernel"), request, times, measure=_pattern).table
    if not (table[list(model.species)] > 0).all(axis=None) or not table["isolated"].any():
        raise QuadratError(
            "gamma-m, gamma-d and gamma-e have no exponent here: a species died out in the "
            "simulation that measures it, or no site was away from prey. Use gamma-n or pair."
        )
    return table.mean()


def _pattern(lattice: LatticeSnapshot) -> dict[str, float]:
    return {
        "isolated": lattice.isolated_share("prey"),
        "prey_beside_predator": lattice.local_densities().loc["predator", "prey"],
    }
