"""Differential equations for densities, and their integration."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.integrate import LSODA

from quadrat.errors import QuadratError

# The error is held relative to each density, however small. A rare species then keeps its sign
# and its true trough, from which it takes the true time to recover.
_RELATIVE, _ABSOLUTE = 1e-10, 1e-150
# A vanishing trickle holds a dying species above the solver's noise, where it would change sign.
_TRICKLE, _ZERO = 1e-135, 1e-120
_FIRST_STEP = 1e-80  # Short enough for variables that start from zero; steps soon lengthen.
_STEPS_PER_CALL = 50


@dataclass(frozen=True, eq=False)
class Flow:
    """dy/dt = change(y), for variables that are never negative.

    `change` takes one state, or several as columns, and must work on complex numbers, which is
    how it is differentiated. `readout @ y` is the density of each species, and `conserved @ y`
    never changes. `notes` say what the equations leave out; `constants` are any numbers that
    were worked out for them.
    """

    variables: tuple[str, ...]
    species: tuple[str, ...]
    change: Callable[[np.ndarray], np.ndarray]
    start: np.ndarray
    readout: np.ndarray
    conserved: np.ndarray
    notes: tuple[str, ...] = ()
    constants: dict[str, Any] = field(default_factory=dict)

    def jacobian(self, y: np.ndarray) -> np.ndarray:
        """The derivative of `change`, exact to rounding: a complex step subtracts nothing."""
        steps = 1e-20 * np.where(y > 0, np.maximum(y, 1e-200), 1e-100)
        return self.change(y[:, None] + 1j * np.diag(steps)).imag / steps

    def time_scale(self) -> float:
        """About how long the fastest process takes."""
        fastest = np.abs(self.jacobian(self.start)).max()
        return 1 / fastest if fastest > 0 else 1.0

    def reachable(self, present: np.ndarray) -> np.ndarray:
        """Which variables can ever be positive, if those marked `present` are now."""
        generic = np.random.default_rng(0).uniform(0.5, 1, len(present)) / len(present) ** 2
        while ((wider := present | (self.change(generic * present) > 0)) != present).any():
            present = wider
        return present


class Trajectory:
    """A flow followed from its start. The solver's steps do not depend on where it is observed."""

    def __init__(self, flow: Flow) -> None:
        self.flow = flow
        self.time = 0.0
        self.steps = 0
        self.state = flow.start.copy()
        # Variables that must stay at zero are kept from the solver, and so from its rounding.
        self._active = active = flow.reachable(flow.start > 0)
        scale = flow.time_scale()
        self._solver = LSODA(
            lambda _, y: flow.change(self._whole(y))[active] + _TRICKLE / scale,
            0.0,
            flow.start[active],
            np.finfo(float).max,
            first_step=_FIRST_STEP * scale,
            rtol=_RELATIVE,
            atol=_ABSOLUTE,
            jac=lambda _, y: flow.jacobian(self._whole(y))[np.ix_(active, active)],
        )

    def _whole(self, active: np.ndarray) -> np.ndarray:
        y = np.zeros(len(self._active))
        y[self._active] = np.maximum(active, 0)
        return y

    def advance(self, until: float) -> float:
        """Integrate towards `until` for a few steps, and return the time reached."""
        solver = self._solver
        for _ in range(_STEPS_PER_CALL):
            if solver.t >= until:
                break
            failure = solver.step()
            self.steps += 1
            if failure or not np.isfinite(solver.y).all():
                raise QuadratError(
                    f"The equations cannot be integrated past time {solver.t:g}. "
                    "Use a shorter time, or rates that are closer together."
                )
        if (reached := min(until, solver.t)) > self.time:
            self.time, self.state = reached, self._whole(solver.dense_output()(reached))
            self.state[self.state < _ZERO] = 0
        return self.time

    def run_to(self, until: float) -> np.ndarray:
        """The densities at a later time."""
        while self.advance(until) < until:
            pass
        return self.observe()

    def observe(self) -> np.ndarray:
        return self.flow.readout @ self.state

    def snapshot(self) -> None:
        """Equations have no picture."""
