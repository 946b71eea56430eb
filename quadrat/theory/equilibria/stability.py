"""The eigenvalues of an equilibrium."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from quadrat.theory.equilibria.conserved import directions, on_a_continuum
from quadrat.theory.equilibria.invaders import Growth, clans_absent_from, growth_of
from quadrat.theory.systems import System


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """`state` has the species' densities, and `variables` all that the equations track.

    `eigenvalues` are those of the independent variables, the leading one first; for a map they
    are multipliers. If the species cannot all be present, `coexistence` is false and this is
    where the equations lead instead. `constants` holds what a closure worked out for itself,
    such as its exponent. A conserved quantity's eigenvalue of zero is left out.
    """

    state: dict[str, float]
    stable: bool
    eigenvalues: np.ndarray
    coexistence: bool
    variables: dict[str, float]
    constants: dict[str, Any]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The equilibrium as plain numbers, ready for JSON."""
        return {
            "state": self.state,
            "stable": self.stable,
            "eigenvalues": [[value.real, value.imag] for value in self.eigenvalues.tolist()],
            "coexistence": self.coexistence,
            "variables": self.variables,
            "constants": self.constants,
            "notes": list(self.notes),
        }


class Stability:
    """How disturbances to the equilibrium `y` grow: among those present, and by newcomers."""

    def __init__(self, system: System, y: np.ndarray) -> None:
        self.system, self.y = system, y

    @cached_property
    def _known(self) -> np.ndarray | None:
        return self.system.known_eigenvalues(self.y)

    @cached_property
    def own(self) -> np.ndarray:
        """The eigenvalues among those present; or all, if the system works them out itself."""
        system, face = self.system, self.y > 0
        if self._known is not None:
            return ordered(system, self._known)
        ways = directions(system, self.y)[:, face]
        slopes = system.slopes(self.y)[face][:, face] / self.y[face]
        return ordered(system, np.linalg.eigvals(ways @ slopes @ ways.T))

    @cached_property
    def invaders(self) -> list[Growth]:
        system = self.system
        clans = [] if system.solves_itself else clans_absent_from(system, self.y > 0)
        return [growth_of(system, self.y, clan) for clan in clans]

    @cached_property
    def returning(self) -> list[Growth]:
        """The `invaders` that the start has, or gives rise to."""
        return [each for each in self.invaders if (each.clan.own & self.system.in_play).any()]

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        more = [each.values for each in self.invaders] if self._known is None else []
        return ordered(self.system, np.concatenate([self.own, *more]))

    @cached_property
    def doubt(self) -> float:
        """An `instability` of less than this cannot be told from 0."""
        pace = 1 / self.system.time_scale()
        if self._known is not None:
            return 1e-9 * pace
        precision = 1e-13 if self.system.analytic else 1e-10
        largest = np.abs(self.eigenvalues).max(initial=pace)
        return precision * largest + sum(each.doubt for each in self.invaders)

    def margin(self, values: np.ndarray) -> float:
        """The `instability` of the least stable of some eigenvalues."""
        return float(instability(self.system, values).max(initial=-np.inf))

    @property
    def stable(self) -> bool:
        return bool(len(self.eigenvalues) and self.margin(self.eigenvalues) < -self.doubt)

    @property
    def felt(self) -> np.ndarray:
        """The eigenvalues, leaving aside those of species that the start does not have."""
        return np.concatenate([self.own, *(each.values for each in self.returning)])

    @property
    def attracts(self) -> bool:
        return self.margin(self.felt) < -self.doubt

    @property
    def is_marginal(self) -> bool:
        return abs(self.margin(self.felt)) <= self.doubt

    @property
    def invadable(self) -> bool:
        """Whether something that the start has would grow here."""
        return any(self.margin(each.values) > self.doubt for each in self.returning)

    @property
    def is_divide(self) -> bool:
        """Whether it repels without turning, as between two attractors.

        Real eigenvalues that repel in pairs are those of a spiral that has unwound.
        """
        real = self.own[self.own.imag == 0].real - self.system.discrete
        return bool((real > 1e-9 * np.abs(self.own).max(initial=0)).sum() % 2)

    @property
    def is_neutral(self) -> bool:
        """Whether it lies in a continuum of equilibria, or at the edge of one."""
        if self.system.solves_itself:
            return False
        idle = any(not len(each.values) for each in self.returning)
        return idle or on_a_continuum(self.system, self.y)


def describe(system: System, y: np.ndarray) -> Equilibrium:
    """An equilibrium with its stability."""
    found = Stability(system, y)
    state = dict(zip(system.species, (system.readout @ y).tolist(), strict=True))
    return Equilibrium(
        state=state,
        stable=found.stable,
        eigenvalues=found.eigenvalues,
        coexistence=all(state.values()),
        variables=dict(zip(system.variables, y.tolist(), strict=True)),
        constants=system.constants,
        notes=system.notes,
    )


def instability(system: System, eigenvalue: Any) -> Any:
    """Positive if an eigenvalue makes a disturbance grow, and negative if it makes it shrink."""
    return np.abs(eigenvalue) - 1 if system.discrete else np.real(eigenvalue)


def ordered(system: System, values: np.ndarray) -> np.ndarray:
    """Eigenvalues, the leading one first."""
    return values.astype(complex)[np.lexsort((-values.imag, -instability(system, values)))]
