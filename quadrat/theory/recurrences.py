"""Maps from one generation to the next, and their iteration."""

from dataclasses import dataclass

import numpy as np

from quadrat.errors import QuadratError
from quadrat.theory.systems import System, check_bounded

_GENERATIONS_PER_CALL = 20


@dataclass(frozen=True, eq=False)
class Recurrence(System):
    """y in generation k + 1 is law(y, k)."""

    discrete = True

    def begin(self) -> "Orbit":
        return Orbit(self)


class Orbit:
    def __init__(self, system: Recurrence) -> None:
        self.system = system
        self.time = 0.0
        self.state = system.start.astype(float)

    def step(self) -> np.ndarray:
        state = self.system.at(self.state, int(self.time))
        if state.min() < 0:
            raise QuadratError(
                f"Generation {self.time + 1:.0f} has a negative density. "
                "Give functions that keep growth at 0 or more."
            )
        check_bounded(state)
        self.time, self.state = self.time + 1, state
        return state

    def advance(self, until: float) -> float:
        for _ in range(int(min(until - self.time, _GENERATIONS_PER_CALL))):
            self.step()
        return self.time

    def observe(self) -> np.ndarray:
        return self.system.readout @ self.state

    def snapshot(self) -> None:
        """Equations have no picture."""
