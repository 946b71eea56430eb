"""Anazawa's competition for one resource and for two. Equation numbers are his.

Matrices give the chance that k larvae on a site (the row) leave m survivors (the column), from 0
to `largest`. Curves are in his x̂ = (1 − r)x for each site, with b = 1.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg

from quadrat.errors import QuadratError
from quadrat.models.checks import number, whole
from quadrat.theory.special import COMPLEMENTS, NODES, WEIGHTS, expm1rel, log1prel, none_of

__all__ = [
    "contest_matrix",
    "intermediate",
    "intermediate_matrix",
    "scramble_matrix",
    "two_resource",
    "two_resource_matrix",
    "weight",
]
_LARGEST = 2000


def _share(name: str, value: float, *, positive: bool = False) -> float:
    if number(name, value, positive=positive) > 1:
        raise QuadratError(f"{name} is {value}. Give a number up to 1.")
    return value


def _counts(largest: int) -> tuple[np.ndarray, np.ndarray]:
    if whole("largest", largest) > _LARGEST:
        raise QuadratError(f"largest is {largest}. Give at most {_LARGEST}.")
    return np.arange(largest + 1)[:, None], np.arange(largest + 1)


def intermediate_matrix(r: float, balance: float, largest: int) -> np.ndarray:
    """T_I: at least m of k live with probability r^m ρ^(k − m), where ρ = 1 − β(1 − r)."""
    k, m = _counts(largest + 1)
    rho = 1 - _share("balance", balance) * (1 - _share("r", r))
    at_least = np.where(m == 0, 1, (m <= k) * float(r) ** m * float(rho) ** np.abs(k - m))
    return -np.diff(at_least)[:-1]


def scramble_matrix(r: float, largest: int) -> np.ndarray:
    """S of (6): all live or none."""
    return intermediate_matrix(r, 1, largest)


def contest_matrix(r: float, largest: int) -> np.ndarray:
    """C of (7): the resource goes by rank until it runs out."""
    return intermediate_matrix(r, 0, largest)


def two_resource_matrix(scramble: float, contest: float, largest: int) -> np.ndarray:
    """T of (12): the limit of S and C taken in turn over ever shorter spells."""
    k, m = _counts(largest)
    rates = -np.log(_share("contest", contest, positive=True)) * (m < k)
    rates[:, :1] -= np.log(_share("scramble", scramble, positive=True)) * k
    return linalg.expm(rates - np.diag(rates.sum(axis=1)))


def weight(share: float, balance: Any) -> Any:
    """K(α, β) of (15): how much of each intermediate competition two resources amount to."""
    beta = np.asarray(balance, float)
    return np.sinc(_share("share", share)) * share * beta ** (share - 1) * (1 - beta) ** -share


def intermediate(x: Any, balance: Any, clumping: Any) -> Any:
    """f_I of (1), written so that β = 0, β = 1 and λ = inf are ordinary values."""
    reduced = x / (1 + balance * x / clumping)
    reduced = reduced * log1prel((1 - balance) * reduced / clumping)
    return none_of(balance * x, clumping) * reduced * expm1rel((balance - 1) * reduced)


def two_resource(x: Any, share: float, clumping: Any) -> Any:
    """(16), for any α from 0 to 1."""
    x = np.asarray(x, float)[..., None]
    return over_balances(lambda balance: intermediate(x, balance, clumping), share)


def over_balances(function: Callable[[np.ndarray], np.ndarray], share: float) -> np.ndarray:
    """∫ K(α, β) function(β) dβ, where the function puts β along its last axis.

    K piles up at an end as α nears 0 or 1. So the straight line between the function's ends is
    integrated exactly, and only what is left, which vanishes at both, by quadrature.
    """
    values = function(np.concatenate([[0, 1], NODES]))
    contest, scramble = values[..., :1], values[..., 1:2]
    left = values[..., 2:] - COMPLEMENTS * contest - NODES * scramble
    weights = WEIGHTS * np.sin(np.pi * min(share, 1 - share)) / np.pi
    curved = left @ (weights * NODES ** (share - 1) * COMPLEMENTS**-share)
    return np.maximum((1 - share) * contest[..., 0] + share * scramble[..., 0] + curved, 0)
