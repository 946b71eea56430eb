"""How a forager decides what to attack (Seno §5).

With `exponent=inf` the best type gets all the effort, and types that tie share it. The mean field
spreads the switch between types over a relative difference of 10⁻⁶, so `equilibrium` and
`bifurcation` refuse it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from quadrat.errors import QuadratError
from quadrat.models.checks import shown

# Appeals this close, in proportion, are equal. All-or-nothing switching must not turn on rounding.
TIE = 1e-14


@dataclass(frozen=True, eq=False)
class Menu:
    """What a forager knows when it meets a prey. Each array has an entry for each prey type.

    `captures` is how fast it would catch each while searching, aσH. `intake` is its own energy
    in unit time so far, and `inherited` the diet that it was born with.
    """

    densities: np.ndarray
    captures: np.ndarray
    handling: np.ndarray
    energy: np.ndarray
    intake: float
    inherited: np.ndarray


class Strategy:
    """Take everything. For a strategy of your own, subclass this and override `chances`."""

    def chances(self, menu: Menu) -> Any:
        """The probability of attacking each type of prey on meeting it."""
        return np.ones(len(menu.energy))

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


def checked_chances(strategy: Strategy, menu: Menu) -> np.ndarray:
    chances = np.asarray(given := strategy.chances(menu), float)
    if chances.shape != menu.energy.shape or not ((chances >= 0) & (chances <= 1)).all():
        raise QuadratError(
            f"{strategy!r} gave the chances {shown(given)}. "
            f"Return {len(menu.energy)} numbers from 0 to 1, one for each prey type."
        )
    return chances


class OptimalDiet(Strategy):
    """(126): take a prey if it pays better, for its handling time, than the best diet does."""

    def chances(self, menu: Menu) -> np.ndarray:
        diet = np.ones(len(menu.energy), bool)
        while True:  # Dropping the prey that pay less than the diet can only raise its rate.
            rate = (
                (menu.captures * diet) @ menu.energy / (1 + (menu.captures * diet) @ menu.handling)
            )
            if (kept := diet & (menu.energy >= rate * menu.handling)).sum() == diet.sum():
                return diet
            diet = kept


class LearntDiet(Strategy):
    """Take a prey if it pays better than one's own foraging has so far."""

    def chances(self, menu: Menu) -> np.ndarray:
        return menu.energy >= menu.intake * menu.handling


class InheritedDiet(Strategy):
    """Take what one's parent took, but for mutations."""

    def chances(self, menu: Menu) -> np.ndarray:
        return menu.inherited


@dataclass(frozen=True, eq=False)
class Switching(Strategy):
    """Share attention among the prey by (preference × cue)^exponent: (129), (131) and (134)."""

    cue: str
    exponent: float
    preference: np.ndarray

    def chances(self, menu: Menu) -> np.ndarray:
        alone = menu.energy * menu.captures / (1 + menu.handling * menu.captures)
        cue = {"captures": menu.captures, "density": menu.densities, "intake": alone}[self.cue]
        appeal = self.preference * cue
        relative = appeal / appeal.max() if appeal.any() else np.ones(len(cue))
        attention = np.where(relative < 1 - TIE, relative, 1) ** self.exponent
        return attention / attention.sum()
