"""The mean field of larvae on sites: Anazawa's (3) and Seno's (70), for any number of species.

Each species' count on a site is negative binomial, and independent of the others'.

Two resources at once are not one after the other: with `scramble=0.8`, `contest=0.6`, `clumping=1`
and three larvae to a site, 0.423 survive, where the two orders give 0.352 and 0.483.
"""

import math

import numpy as np

from quadrat.models.generations.larvae import Larvae
from quadrat.theory.generations.anazawa import intermediate, over_balances
from quadrat.theory.special import NODES, WEIGHTS, none_of


def next_generation(model: Larvae, x: np.ndarray) -> np.ndarray:
    """Larvae for each site, a generation later. Species run along the first axis of `x`."""
    along = (-1,) + (1,) * (x.ndim - 1)
    clumping = model.each("clumping").reshape(along)
    return model.each("fecundity").reshape(along) * breeders(
        model, x[..., None], clumping[..., None]
    )


def breeders(model: Larvae, x: np.ndarray, clumping: np.ndarray) -> np.ndarray:
    """Survivors for each site. `x` and `clumping` have a last axis to spare, for quadrature."""
    match model.competition:
        case "scramble":
            return _by_rank(x, clumping, model.scramble, 1.0)[..., 0]
        case "contest":
            return _by_rank(x, clumping, model.contest, 0.0)[..., 0]
        case "intermediate":
            return _by_rank(x, clumping, model.contest, model.balance)[..., 0]
        case "two-resource":
            r = model.scramble * model.contest
            total = math.log(model.scramble) + math.log(model.contest)
            share = math.log(model.scramble) / total if total else 1
            return over_balances(lambda balance: _by_rank(x, clumping, r, balance), share)
        case "equal-share":  # 1/k is the integral of z^(k − 1).
            return _undisturbed(x, clumping, NODES) @ WEIGHTS
        case _:
            return _undisturbed(x, clumping, 1.0)[..., 0]


def _by_rank(
    x: np.ndarray, clumping: np.ndarray, r: float, balance: float | np.ndarray
) -> np.ndarray:
    """A larva lives with probability r for itself and each above it, and ρ for each below it."""
    if r == 1:
        return x + 0 * balance
    scaled = (1 - r) * x
    above, below = none_of(scaled, clumping), none_of(balance * scaled, clumping)
    others = [above[:i].prod(axis=0) * below[i + 1 :].prod(axis=0) for i in range(len(x))]
    return r / (1 - r) * intermediate(scaled, balance, clumping) * np.array(others)


def _undisturbed(x: np.ndarray, clumping: np.ndarray, reach: float | np.ndarray) -> np.ndarray:
    """Larvae that meet no other on their site, if they meet each with probability `reach`."""
    return x / (1 + reach * x / clumping) * none_of(reach * x, clumping).prod(axis=0)
