"""Prey and predators along a niche axis (Nakajima and Sakabe).

In variant 7 a pair's b is a fixed scramble of its two niches, so it is the same on every engine. A
`utilisation` gives the competition by (2), integrated from −4 to 5.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from quadrat.errors import QuadratError
from quadrat.models.base import Model, numbered, parameter
from quadrat.models.checks import number
from quadrat.models.community.model import MAX_SPECIES, Interacting

_RESOURCES = np.linspace(-4, 5, 9001)  # Where a utilisation function is integrated.


class Web(NamedTuple):
    """The terms of (1): K, a, b (a row for each prey), b′ (a row for each predator) and r."""

    capacity: np.ndarray
    competition: np.ndarray
    attack: np.ndarray
    gain: np.ndarray
    death: np.ndarray

    @property
    def growth(self) -> np.ndarray:
        return np.concatenate([self.capacity, -self.death])

    @property
    def interaction(self) -> np.ndarray:
        prey = len(self.capacity)
        matrix = np.zeros((prey + len(self.death),) * 2)
        matrix[:prey, :prey], matrix[:prey, prey:] = -self.competition, -self.attack
        matrix[prey:, :prey] = self.gain
        return matrix

    def energy_flow(self, densities: np.ndarray) -> float:
        """G = ΣKx + Σbxy."""
        prey, predators = densities[: len(self.capacity)], densities[len(self.capacity) :]
        return float(prey @ (self.capacity + self.attack @ predators))

    def production(self, densities: np.ndarray) -> float:
        """ΣKx, the flow into the prey."""
        return float(densities[: len(self.capacity)] @ self.capacity)

    def power(self, densities: np.ndarray) -> float:
        """Each flow in G times its force, the growth that it gives each head: K or Σb′x."""
        prey, predators = densities[: len(self.capacity)], densities[len(self.capacity) :]
        return float(prey @ (self.capacity**2 + self.attack @ (predators * (self.gain @ prey))))


class Niches(Model):
    """How niches set the terms of (1), in each of the paper's variants."""

    variant: int | str = parameter(
        5, "which of the paper's models", choices=(0, 1, 2, 5, 7, "many")
    )
    width: float = parameter(0.02, "how far competition reaches", symbol="s₁", above=True)
    scale: float = parameter(4.0, "K = scale × g(1 − g), or in variant 1 scale/4", symbol="c")
    reach: float = parameter(0.1, "how far a predator's taste reaches", symbol="s₂", above=True)
    conversion: float = parameter(0.5, "a predator's gain for each loss of prey", symbol="β")
    death: float = parameter(0.3, "the predators' death rate", symbol="r", above=True)
    capacity: Callable | None = parameter(None, "a function K(niche)")
    competition: Callable | None = parameter(None, "a function a(niche, the other's niche)")
    utilisation: Callable | None = parameter(None, "a function u(resource, niche), giving a by (2)")
    attack: Callable | None = parameter(None, "a function b(prey's niche, predator's niche)")

    def __init__(self, /, **values: Any) -> None:
        if str(values.get("variant")).isdecimal():
            values["variant"] = int(values["variant"])
        super().__init__(**values)
        if self.competition and self.utilisation:
            raise QuadratError("Both competition and utilisation are given. Give one.")

    def web(self, prey: Sequence[float], predators: Sequence[float]) -> Web:
        """The terms for species with these niches."""
        g, tastes = np.array(prey, float), np.array(predators, float)
        attack = self.attack_on(g, tastes)
        gain = self.gain_from(attack)
        return Web(
            self.capacity_at(g),
            self.competition_on(g, g),
            attack,
            gain.T,
            np.full(len(tastes), self.death),
        )

    def gain_from(self, attack: np.ndarray) -> np.ndarray:
        return attack**2 if self.variant == 0 else self.conversion * attack

    def capacity_at(self, g: np.ndarray) -> np.ndarray:
        if capacity := self.capacity:
            return _tabulated("capacity", lambda niche, _: capacity(niche), g, np.zeros(1)).ravel()
        return self.scale * (np.full(len(g), 0.25) if self.variant == 1 else g * (1 - g))

    def competition_on(self, g: np.ndarray, others: np.ndarray) -> np.ndarray:
        if self.utilisation:
            return _tabulated(
                "utilisation", lambda a, b: _overlap(self.utilisation, a, b), g, others
            )
        if self.competition:
            return _tabulated("competition", self.competition, g, others)
        return np.exp(-((g[:, None] - others) ** 2) / (2 * self.width))

    def attack_on(self, g: np.ndarray, tastes: np.ndarray) -> np.ndarray:
        if self.attack:
            return _tabulated("attack", self.attack, g, tastes)
        if self.variant in (1, 2):
            return np.ones((len(g), len(tastes)))
        if self.variant == 7:
            return _scrambled(g, tastes)
        favourite = np.full(len(tastes), 0.5) if self.variant == 5 else tastes
        return np.exp(-((g[:, None] - favourite) ** 2) / (2 * self.reach))


def _tabulated(name: str, function: Callable, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    values = [
        number(f"{name} at niche {a:g}", function(a, b))
        for a in rows.tolist()
        for b in columns.tolist()
    ]
    return np.reshape(values, (len(rows), len(columns)))


@lru_cache(maxsize=500)
def _use(utilisation: Callable, niche: float) -> np.ndarray:
    return np.array([utilisation(resource, niche) for resource in _RESOURCES.tolist()], float)


def _overlap(utilisation: Any, own: float, other: float) -> float:
    mine = _use(utilisation, own)
    return float(mine @ _use(utilisation, other) / ((mine @ mine) or np.nan))


def _scrambled(g: np.ndarray, tastes: np.ndarray) -> np.ndarray:
    """A uniform number for each pair of niches, so that a pair keeps its own in every engine."""
    bits = g.view(np.uint64)[:, None] * np.uint64(0x9E3779B97F4A7C15) + tastes.view(np.uint64)
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0xBF58476D1CE4E5B9):
        bits = (bits ^ bits >> np.uint64(31)) * np.uint64(factor)
    return (bits >> np.uint64(11)) * 2.0**-53


class Community(Interacting, Niches):
    """Prey that compete along a niche axis, and their predators.

    dx/dt = (K − Σax − Σby)x and dy/dt = (Σb′x − r)y, Nakajima and Sakabe's (1). On individuals
    each positive term is a rate of birth and each negative one a rate of death.
    """

    prey: float | tuple[float, ...] = parameter((0.2, 0.7), "the prey's niches", high=1, empty=True)
    predators: float | tuple[float, ...] = parameter(
        (0.5,), "the predators' niches", high=1, empty=True
    )

    @property
    def niches(self) -> tuple[list[float], list[float]]:
        return np.atleast_1d(self.prey).tolist(), np.atleast_1d(self.predators).tolist()

    @property
    def species(self) -> tuple[str, ...]:
        prey, predators = map(len, self.niches)
        if not 0 < prey + predators <= MAX_SPECIES:
            raise QuadratError(f"Give from 1 to {MAX_SPECIES} niches in prey and predators.")
        return (*(f"prey{index + 1}" for index in range(prey)), *numbered("predator", predators))

    def usual_start(self) -> float:
        return 0.3

    def terms(self) -> tuple[np.ndarray, np.ndarray]:
        web = self.web(*self.niches)
        return web.growth, web.interaction


class Succession(Niches):
    """Species that arrive one at a time, rare, at a community that has settled."""

    predator_share: float = parameter(0.2, "chance that an arrival is a predator", high=1)

    @property
    def many_predators(self) -> bool:
        return self.variant in (0, "many")

    def check(self) -> None:
        """It has no species until they arrive."""

    def community(self, prey: Sequence[float], predators: Sequence[float]) -> Community:
        """The model of one community along the way."""
        shared = {name: getattr(self, name) for name in Niches.parameters()}
        return Community(prey=tuple(prey), predators=tuple(predators), **shared)
