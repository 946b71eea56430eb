"""Equilibria, stable or not, and their eigenvalues."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import null_space

from quadrat.errors import LimitReached, QuadratError
from quadrat.theory.systems import MAX_DENSITY, Path, System

EXTINCT = 1e-12  # A density that equations count as lost.
_TRACE = 1e-30  # The density at which an absent species is put back to see whether it grows.


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """`state` has the species' densities, and `variables` all that the equations track.

    `eigenvalues` are those of the independent variables, the leading one first; for a map they
    are multipliers. If the species cannot all be present, `coexistence` is false and this is
    where the equations lead instead. `constants` holds what a closure worked out for itself,
    such as its exponent.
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


def locate(system: System) -> np.ndarray:
    """The equilibrium with every species present, or failing that the one the start leads to."""
    system.require_constant()
    if (found := system.known_equilibrium()) is not None:
        return found
    path = system.begin()
    if (found := _with_all_present(system, path)) is not None:
        return found
    last = path.state
    for last in _journey(path, 1e20 * system.time_scale(), 400):
        if (last <= EXTINCT).any() and (found := solve_near(system, last)) is not None:
            return found
    # Right at a threshold a species fades too slowly to be followed as far as EXTINCT.
    for least in (EXTINCT, 1e-6, 1e-3):
        if (found := solve_near(system, last, least)) is not None:
            return found
    raise QuadratError(
        "No equilibrium was found, with all species or with some. Run the equations to see "
        "where they go: they may grow without limit, or need a start nearer to one."
    )


def coexistence(system: System) -> np.ndarray | None:
    """An equilibrium with every species present, if one can be found."""
    return _with_all_present(system, system.begin())


def _with_all_present(system: System, path: Path) -> np.ndarray | None:
    present = system.reachable(system.start > 0)
    states = [system.start, *_journey(path, 1e5 * system.time_scale(), 16)]
    for guess in _guesses(system, states):
        if (found := solve(system, np.where(present, np.maximum(guess, 1e-9), 0))) is not None:
            return found
    return None


def _journey(path: Path, end: float, stages: int) -> Iterator[np.ndarray]:
    """States along a path, until it explodes or has gone on long enough."""
    for _ in range(stages):
        try:
            path.advance(end)
        except LimitReached:
            return
        yield path.state
        if path.time >= end:
            return


def _guesses(system: System, states: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Where the equations go, the middle of a cycle, the start, and then anywhere."""
    yield from (states[-1], np.mean(states[len(states) // 2 :], axis=0), system.start)
    rng = np.random.default_rng(0)
    for _ in range(10):
        scale = 1 if len(system.conserved) else 10 ** rng.uniform(-1, 2)
        yield scale * system.start.sum() * rng.dirichlet(np.ones(len(system.start)))


def solve_near(system: System, y: np.ndarray, least: float = EXTINCT) -> np.ndarray | None:
    """An equilibrium of the species that are still present at `y`."""
    return solve(system, np.where(system.reachable(y > least), np.maximum(y, 1e-100), 0))


def solve(system: System, guess: np.ndarray) -> np.ndarray | None:
    """Newton's method for the variables that are positive in `guess`; None if it fails.

    It zeroes growth per head, in logarithms, so it cannot slide into extinction instead.
    """
    if system.solves_itself:
        with suppress(QuadratError):
            return system.known_equilibrium()
        return None
    y, free = guess.astype(float), guess > 0
    for _ in range(60):
        with np.errstate(all="ignore"):
            growth = system.change(y)[free] / y[free]
            slopes = system.jacobian(y)[np.ix_(free, free)] * y[free] / y[free, None]
            slopes -= np.diag(growth + system.discrete)
        slopes = np.vstack([slopes, system.conserved[:, free] * y[free]])
        misses = np.append(growth, system.conserved @ (y - system.start))
        if not np.isfinite(slopes).all() or y.max() > MAX_DENSITY:
            return None
        # Rows are scaled so that a slow process counts as much as a fast one.
        scales = np.maximum(np.abs(slopes).max(axis=1, initial=0), np.abs(misses))
        scales[scales < 1e-100] = 1
        step = np.linalg.lstsq(slopes / scales[:, None], -misses / scales, rcond=1e-14)[0]
        longest = np.abs(step).max(initial=0)
        y[free] *= np.exp(step / max(1, longest))
        densities = system.readout @ y
        if ((densities > 0) & (densities < EXTINCT)).any() and step[y[free].argmin()] < 0.1:
            return None
        if longest < 1e-8:
            return None if np.abs(misses / scales).max(initial=0) > 1e-6 else y
    return None


def describe(system: System, y: np.ndarray) -> Equilibrium:
    """An equilibrium with its stability."""
    if (known := system.known_eigenvalues(y)) is not None:
        values, doubt = _ordered(system, known), 1e-9 / system.time_scale()
    else:
        lifted, doubt = _with_traces(system, y)
        independent = independent_directions(system)
        values = ordered_eigenvalues(system, independent.T @ system.jacobian(lifted) @ independent)
    precision = 1e-13 if system.analytic else 1e-10
    doubt += precision * max(np.abs(values).max(initial=0), 1 / system.time_scale())
    state = dict(zip(system.species, (system.readout @ y).tolist(), strict=True))
    absent = " or ".join(name for name, density in state.items() if density == 0)
    notes = system.notes
    if absent:
        notes += (f"No equilibrium with every species was found; this one has no {absent}.",)
    return Equilibrium(
        state=state,
        stable=bool(len(values) and instability(system, values[0]) < -doubt),
        eigenvalues=values,
        coexistence=not absent,
        variables=dict(zip(system.variables, y.tolist(), strict=True)),
        constants=system.constants,
        notes=notes,
    )


def independent_directions(system: System) -> np.ndarray:
    """As columns, the ways in which the variables can change."""
    return null_space(system.conserved) if len(system.conserved) else np.eye(len(system.start))


def instability(system: System, eigenvalue: Any) -> Any:
    """Positive if an eigenvalue makes a disturbance grow, and negative if it makes it shrink."""
    return np.abs(eigenvalue) - 1 if system.discrete else np.real(eigenvalue)


def ordered_eigenvalues(system: System, matrix: np.ndarray) -> np.ndarray:
    return _ordered(system, np.linalg.eigvals(matrix))


def _ordered(system: System, values: np.ndarray) -> np.ndarray:
    return values.astype(complex)[np.lexsort((-values.imag, -instability(system, values)))]


def invasion_eigenvalue(system: System, y: np.ndarray, invaders: np.ndarray) -> complex:
    """The growth rate, or for a map the multiplier, of variables absent from an equilibrium."""
    slopes = system.jacobian(_with_traces(system, y)[0])
    return ordered_eigenvalues(system, slopes[np.ix_(invaders, invaders)])[0]


def _with_traces(system: System, y: np.ndarray) -> tuple[np.ndarray, float]:
    """`y` with a trace of what is absent, in the proportions in which it would grow.

    A pair closure has no derivative at zero: a rare species is still its own neighbour, and how
    fast it grows depends on how often. Inverse iteration finds the proportions that it takes on.
    Also returns how far its growth rate may still be from its limit.
    """
    absent = y == 0
    lifted = np.where(absent, _TRACE, y)
    before, doubt = np.full(absent.sum(), np.inf), 0.0
    for turn in range(1, 500 * absent.any()):
        slopes = system.jacobian(lifted)[np.ix_(absent, absent)]
        growths = np.sort(np.linalg.eigvals(slopes).real)
        scale = np.abs(slopes).max()
        doubt = 2 * turn * abs(growths[-1] - before[-1])
        if np.abs(growths - before).max() <= (1e-13 if system.analytic else 1e-10) * scale:
            break
        before = growths
        shift = (growths[-1] + scale / 2 or 1) * np.eye(len(slopes))
        traces = np.abs(np.linalg.lstsq(shift - slopes, lifted[absent])[0])
        lifted[absent] = _TRACE * np.maximum(traces / (traces.max() or 1), 1e-60)
    return lifted, doubt
