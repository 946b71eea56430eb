"""How wrong the cluster closure may be, from how its answer changes with the block's size.

`estimated_error` is the largest relative change from the next smaller block (half as long on a
ring, and the pair closure below 2×2), or 1 if they disagree on who persists. `extrapolated_SPECIES`
is Aitken's limit of three blocks, for 4×4 and rings, if they close in fast enough. There is a
warning if the estimate, or a run's distance from the smaller block's, is over 10%, or if swings
outlast their own period.
"""

from collections.abc import Sequence

import numpy as np

TRUSTED = 0.1  # A larger change from one block to the next earns a warning.
_UNCHECKED = "A smaller block gives no answer, so the cluster closure's error is unknown."
_CHECK = "Check it on the kernel."


def _changed(name: str, by: float) -> str:
    return (
        f"The cluster closure may be far off: with a smaller block {name} differs by {by:.0%}. "
        f"That happens near extinction, and under mixing, where correlation is better. {_CHECK}"
    )


def at_rest(
    species: Sequence[str], densities: Sequence[np.ndarray], leading: complex
) -> tuple[dict[str, float], list[str]]:
    """Constants and warnings, from the `densities` of the block and of ever smaller ones.

    `leading` is the leading eigenvalue, in units of the fastest process.
    """
    own, *smaller = densities
    if not smaller:
        return {}, [_UNCHECKED]
    if disputed := " and ".join(
        np.array(species)[((own > 0) != np.greater(smaller, 0)).any(axis=0)]
    ):
        note = f"Blocks of different sizes disagree on whether {disputed} persists. {_CHECK}"
        return {"estimated_error": 1.0}, [note]
    change = np.abs(own - smaller[0]) / np.where(own > 0, own, 1)
    constants = {"estimated_error": float(change.max())}
    notes = [_changed(species[change.argmax()], change.max())] * bool(change.max() > TRUSTED)
    if abs(leading.imag) > max(-2 * np.pi * leading.real, 1e-7):  # It outlasts its own period.
        notes.append(
            "The equilibrium's swings die away slowly or not at all. On a lattice they form waves "
            f"wider than a block, so the error may be larger than its estimate. {_CHECK}"
        )
    elif abs(leading) < 1e-7:
        notes.append("The equilibrium is one of a continuum: another start would give another.")
    if len(smaller) > 1:
        limits = zip(species, map(_limit, own, *smaller), strict=True)
        constants |= {f"extrapolated_{name}": limit for name, limit in limits if limit is not None}
    return constants, notes


def _limit(last: float, before: float, first: float) -> float | None:
    """Aitken's limit of three densities, if each change is under half of the one before."""
    step, earlier = last - before, before - first
    if not (first and before and earlier and 0 < step / earlier < 0.5):
        return None
    limit = float(last + step**2 / (earlier - step))
    return limit if 0 < limit < 1 else None


def on_the_way(species: Sequence[str], own: np.ndarray, smaller: np.ndarray | None) -> list[str]:
    """Warnings about a run, from two blocks' densities with a row for each time."""
    if smaller is None:
        return [_UNCHECKED]
    change = np.abs(own - smaller).max(axis=0) / own.max(axis=0).clip(1e-300)
    return [_changed(species[change.argmax()], change.max())] * bool(change.max() > TRUSTED)
