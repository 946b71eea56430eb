"""Differential equations for densities, and their integration."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import LSODA

from quadrat.errors import QuadratError
from quadrat.theory.systems import System, check_bounded

# The error is held relative to each density, however small. A rare species then keeps its sign
# and its true trough, from which it takes the true time to recover.
_ABSOLUTE = 1e-150
# A vanishing trickle holds a dying species above the solver's noise, where it would change sign.
_TRICKLE, _ZERO = 1e-135, 1e-120
_FIRST_STEP = 1e-80  # Short enough for variables that start from zero; steps soon lengthen.
_STEPS_PER_CALL = 50


@dataclass(frozen=True, eq=False)
class Flow(System):
    """dy/dt = law(y, t)."""

    discrete = False

    def begin(self, tolerance: float = 1e-10) -> "Trajectory":
        return Trajectory(self, tolerance)


class Trajectory:
    """A flow followed from its start. The solver's steps do not depend on where it is observed."""

    def __init__(self, flow: Flow, tolerance: float) -> None:
        self.system = flow
        self.time = 0.0
        self.steps = 0
        self.state = flow.start.astype(float)
        # Variables that must stay at zero are kept from the solver, and so from its rounding.
        self._active = active = flow.reachable(flow.start > 0)
        if not active.any():
            self._solver = None
            return
        scale = flow.time_scale()
        self._solver = LSODA(
            lambda t, y: flow.at(self._whole(y), t)[active] + _TRICKLE / scale,
            0.0,
            self.state[active],
            np.finfo(float).max,
            first_step=(1e-6 if self.state[active].all() else _FIRST_STEP) * scale,
            # A rate may be zero now and not later, which the solver must not stride past.
            max_step=0.1 * scale if flow.varying else np.inf,
            rtol=tolerance,
            atol=_ABSOLUTE,
            jac=self._jacobian if flow.analytic else None,
        )

    def _jacobian(self, time: float, y: np.ndarray) -> np.ndarray:
        return self.system.jacobian(self._whole(y), time)[np.ix_(self._active, self._active)]

    def _whole(self, active: np.ndarray) -> np.ndarray:
        y = np.zeros((len(self._active), *active.shape[1:]))
        y[self._active] = np.maximum(active, 0)
        return y

    def _step(self, solver: LSODA) -> None:
        check_bounded(solver.y)
        self.steps += 1
        if solver.step():
            raise QuadratError(
                f"The equations cannot be integrated past time {solver.t:g}. "
                "Use a shorter time, or rates that are closer together."
            )

    def _read(self, solver: LSODA, time: float | np.ndarray) -> np.ndarray:
        y = self._whole(solver.dense_output()(time))
        check_bounded(y)
        return np.where(y < _ZERO, 0, y)

    def advance(self, until: float) -> float:
        """Integrate towards `until` for a few steps, and return the time reached."""
        if (solver := self._solver) is None:
            self.time = until
            return until
        last = self.steps + _STEPS_PER_CALL
        while solver.t < until and self.steps < last:
            self._step(solver)
        if (reached := min(until, solver.t)) > self.time:
            self.time, self.state = reached, self._read(solver, reached)
        return self.time

    def sample(self, times: np.ndarray) -> np.ndarray:
        """Run through later `times`, and give the state at each as a row."""
        states = np.tile(self.state, (len(times), 1))
        done = 0
        while (solver := self._solver) is not None and done < len(times):
            if (covered := np.searchsorted(times, solver.t)) > done:
                states[done:covered], done = self._read(solver, times[done:covered]).T, int(covered)
            else:
                self._step(solver)
        self.time, self.state = float(times[-1]), states[-1]
        return states

    def observe(self) -> np.ndarray:
        return self.system.readout @ self.state

    def snapshot(self) -> None:
        """Equations have no picture."""
