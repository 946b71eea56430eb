"""Equilibria, stable or not, and their eigenvalues."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import null_space

from quadrat.errors import QuadratError
from quadrat.theory.flows import Flow, Trajectory

EXTINCT = 1e-12  # A density that equations count as lost.
_TRACE = 1e-30  # The density at which an absent species is put back to see whether it grows.


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """`state` has the species' densities, and `variables` all that the equations track.

    `eigenvalues` are those of the independent variables, the leading one first. If the species
    cannot all be present, `coexistence` is false and this is where the equations lead instead.
    `constants` holds what a closure worked out for itself, such as its exponent.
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


def find_equilibrium(flow: Flow) -> Equilibrium:
    """The equilibrium with every species present, or failing that the one the start leads to."""
    path = Trajectory(flow)
    present = flow.reachable(flow.start > 0)
    for guess in _guesses(path):
        if (found := solve(flow, np.where(present, np.maximum(guess, 1e-9), 0))) is not None:
            return describe(flow, found)
    for _ in range(400):
        if (found := solve_near(flow, path.state)) is not None:
            return describe(flow, found)
        path.advance(np.inf)
    # Right at a threshold a species fades so slowly that rounding halts it short of EXTINCT.
    if (found := solve_near(flow, path.state, 1e-6)) is not None:
        return describe(flow, found)
    raise QuadratError(
        "No equilibrium was found, with all species or with some. Run the equations to see "
        "where they go, and give a start near there."
    )


def _guesses(path: Trajectory) -> Iterator[np.ndarray]:
    """Where the equations go, the middle of a cycle, the start, and then anywhere."""
    states: list[np.ndarray] = []
    while len(states) < 16 and path.time < 1e6 * path.flow.time_scale():
        path.advance(np.inf)
        states.append(path.state)
    start = path.flow.start
    yield from (path.state, np.mean(states[len(states) // 2 :], axis=0), start)
    rng = np.random.default_rng(0)
    for _ in range(20):
        yield start.sum() * rng.dirichlet(np.ones(len(start)))


def solve_near(flow: Flow, y: np.ndarray, least: float = EXTINCT) -> np.ndarray | None:
    """An equilibrium of the species that are still present at `y`."""
    return solve(flow, np.where(flow.reachable(y > least), np.maximum(y, 1e-100), 0))


def solve(flow: Flow, guess: np.ndarray) -> np.ndarray | None:
    """Newton's method for the variables that are positive in `guess`; None if it fails.

    It zeroes growth per head, in logarithms, so it cannot slide into extinction instead.
    """
    y, free = guess.copy(), guess > 0
    for _ in range(60):
        growth = flow.change(y)[free] / y[free]
        slopes = flow.jacobian(y)[np.ix_(free, free)] * y[free] / y[free, None] - np.diag(growth)
        slopes = np.vstack([slopes, flow.conserved[:, free] * y[free]])
        misses = np.append(growth, flow.conserved @ (y - flow.start))
        if not np.isfinite(slopes).all():
            return None
        # Rows are scaled so that a slow process counts as much as a fast one.
        scales = np.maximum(np.abs(slopes).max(axis=1, initial=0), np.abs(misses))
        scales[scales == 0] = 1
        step = np.linalg.lstsq(slopes / scales[:, None], -misses / scales, rcond=1e-14)[0]
        longest = np.abs(step).max(initial=0)
        y[free] *= np.exp(step / max(1, longest))
        if longest < 1e-8:
            densities = flow.readout @ y
            fading = ((densities > 0) & (densities < EXTINCT)).any()
            return None if fading or np.abs(misses / scales).max(initial=0) > 1e-6 else y
    return None


def describe(flow: Flow, y: np.ndarray) -> Equilibrium:
    """An equilibrium with its stability."""
    independent = null_space(flow.conserved) if len(flow.conserved) else np.eye(len(y))
    lifted, doubt = _with_traces(flow, y)
    jacobian = independent.T @ flow.jacobian(lifted) @ independent
    values = np.linalg.eigvals(jacobian).astype(complex)
    values = values[np.lexsort((-values.imag, -values.real))]
    doubt += 1e-13 * max(np.abs(values).max(initial=0), 1 / flow.time_scale())
    state = dict(zip(flow.species, (flow.readout @ y).tolist(), strict=True))
    absent = [name for name, density in state.items() if density == 0]
    notes = flow.notes
    if absent:
        notes += (f"No equilibrium with every species was found; this one has no {absent[0]}.",)
    return Equilibrium(
        state=state,
        stable=bool(len(values) and values[0].real < -doubt),
        eigenvalues=values,
        coexistence=not absent,
        variables=dict(zip(flow.variables, y.tolist(), strict=True)),
        constants=flow.constants,
        notes=notes,
    )


def _with_traces(flow: Flow, y: np.ndarray) -> tuple[np.ndarray, float]:
    """`y` with a trace of what is absent, in the proportions in which it would grow.

    A pair closure has no derivative at zero: a rare species is still its own neighbour, and how
    fast it grows depends on how often. Inverse iteration finds the proportions that it takes on.
    Also returns how far its growth rate may still be from its limit.
    """
    absent = y == 0
    lifted = np.where(absent, _TRACE, y)
    before, doubt = np.full(absent.sum(), np.inf), 0.0
    for turn in range(1, 500 * absent.any()):
        slopes = flow.jacobian(lifted)[np.ix_(absent, absent)]
        growths = np.sort(np.linalg.eigvals(slopes).real)
        scale = np.abs(slopes).max()
        doubt = 2 * turn * abs(growths[-1] - before[-1])
        if np.abs(growths - before).max() <= 1e-13 * scale:
            break
        before = growths
        shift = (growths[-1] + scale / 2 or 1) * np.eye(len(slopes))
        traces = np.abs(np.linalg.lstsq(shift - slopes, lifted[absent])[0])
        lifted[absent] = _TRACE * np.maximum(traces / (traces.max() or 1), 1e-60)
    return lifted, doubt
