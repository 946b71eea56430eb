"""Finding equilibria: the one that matters most, and all of them.

All are sought by Newton's method from many guesses, for up to 1,024 sets of species. On a continuum
of equilibria, as after an outbreak, the start's own is given, with a note.
"""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np
from scipy.optimize import nnls

from quadrat.errors import LimitReached, QuadratError
from quadrat.theory.equilibria.conserved import conserved_on, local_sums, with_totals
from quadrat.theory.equilibria.newton import EXTINCT, is_among, solve_all, solve_near
from quadrat.theory.equilibria.stability import Stability
from quadrat.theory.systems import Path, System


def locate(system: System) -> np.ndarray:
    """The equilibrium with every species present, or failing that the one the start leads to.

    Of several with every species, it is the start's own, or else one that is no mere divide.
    """
    system.require_constant()
    if (found := system.known_equilibrium()) is not None:
        return found
    path = system.begin()
    if (found := _with_all_present(system, path)) is not None:
        return found
    if (found := _at_the_end(system, path)) is not None:
        return found
    raise QuadratError(
        "No equilibrium was found, with all species or with some. Run the equations to see "
        "where they go: they may grow without limit, or need a start nearer to one."
    )


def coexistence(system: System) -> np.ndarray | None:
    """An equilibrium with every species present, if one can be found."""
    return _with_all_present(system, system.begin())


def _with_all_present(system: System, path: Path) -> np.ndarray | None:
    states = [system.start, *_journey(path, 1e5 * system.time_scale(), 16)]
    # Where the equations go; then the middle of a cycle, the start, and anywhere.
    later = [np.mean(states[len(states) // 2 :], axis=0), system.start]
    found: list[np.ndarray] = []
    for guesses in ([states[-1]], [*later, *_anywhere(system, system.in_play, 10)]):
        found += solve_all(system, np.maximum(guesses, 1e-9) * system.in_play)
        for y in found:
            if not Stability(system, y).is_divide:
                return y
    return next(iter(found), None)


def _at_the_end(system: System, path: Path) -> np.ndarray | None:
    """The equilibrium of those that last. One that a path only passes will do if there is none."""
    last, passed, tried, patience = path.state, None, None, 400
    for stage, last in enumerate(_journey(path, 1e20 * system.time_scale(), 400)):
        gone = last <= EXTINCT
        if gone.any() and (tried != (tried := gone.tobytes()) or stage % 16 == 0):
            y = solve_near(system, last)
            if y is not None and not Stability(system, y).invadable:
                return y
            if y is not None and passed is None:
                passed, patience = y, stage + 100
        if stage > patience:
            return passed
    # Right at a threshold a species fades too slowly to be followed as far as EXTINCT.
    for least in (EXTINCT, 1e-6, 1e-3):
        if (found := solve_near(system, last, least)) is not None:
            return found
    return passed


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


def _anywhere(system: System, face: np.ndarray, count: int) -> np.ndarray:
    """Guesses on a face, as rows: fewer where each is costly."""
    count = int(np.clip(20_000 / len(face) ** 2, 2, count))
    rng = np.random.default_rng(0)
    shares = np.exp(rng.uniform(-4, 0, (count, len(face)))) * face
    if len(system.conserved):
        return with_totals(system, shares.T).T
    sizes = np.where(np.arange(count) % 2, 1, max(system.start.max(), 1e-6))
    return shares * (sizes * np.geomspace(0.03, 1000, count))[:, None]


def faces(system: System, within: np.ndarray, most: int) -> tuple[list[np.ndarray], bool]:
    """The sets of variables `within` that can be present alone, and whether all were looked at.

    Those with nearly no species, or nearly all, come first.
    """
    rows = np.array([own for own in _separable(system) if (own & within).any()], bool)
    rows, count = rows.reshape(-1, len(within)), len(rows)
    sizes = sorted(range(count + 1), key=lambda size: min(size, count - size))
    absences = (list(absent) for size in sizes for absent in combinations(range(count), size))
    tried = np.array([within & ~rows[absent].any(axis=0) for absent in islice(absences, most)])
    tried = tried[np.sort(np.unique(tried, axis=0, return_index=True)[1])]
    closed = (tried == system.reachable(tried.T).T).all(axis=1)
    return [face for face in tried[closed] if _holds_the_totals(system, face)], 2**count <= most


def _separable(system: System) -> list[np.ndarray]:
    """What may be absent: any state, and a part of one that nothing else gives rise to."""
    parts = () if system.parts is None else system.parts
    apart = [own for own in parts if not system.reachable(~own)[own].any()]
    return [*system.members.values(), *apart]


def _holds_the_totals(system: System, face: np.ndarray) -> bool:
    sums = conserved_on(system, face | system.in_play).sums
    totals = sums @ system.start
    miss = nnls(sums[:, face], totals)[1] if face.any() and len(sums) else np.abs(totals).sum()
    return bool(miss <= 1e-9 * system.start.sum())


def equilibria_on(system: System, face: np.ndarray, guesses: int) -> list[np.ndarray]:
    """Of a continuum, only the one that goes with the start, were it to lose the rest."""
    kept = with_totals(system, system.start * face)
    nearest = np.where(kept > 0, kept, 1e-3 * (kept.max() or 1)) * face
    if len(local_sums(system, face)):
        found = (
            solve_all(system, nearest[None]) if (system.reachable(kept > 0) == face).all() else []
        )
    else:
        found = solve_all(system, np.vstack([nearest, _anywhere(system, face, guesses)]))
    chosen, degenerate = [], False
    for y in found:
        stability = Stability(system, y)
        flat = (np.abs(stability.own - system.discrete) <= 1e3 * stability.doubt).any()
        idle = [each.clan.own for each in stability.invaders if not len(each.values)]
        if not (flat and degenerate) and not np.any([system.start[own].any() for own in idle]):
            chosen.append(y)
        degenerate |= flat
    return chosen


def every_equilibrium(system: System, most: int) -> tuple[list[np.ndarray], bool]:
    """All that are found on at most so many faces, and whether that was every face."""
    system.require_constant()
    found: list[np.ndarray] = []
    searched, complete = faces(system, np.ones(len(system.start), bool), most)
    for face in searched:
        found += equilibria_on(system, face, 40 if len(searched) <= 16 else 8)
    ends = [_with_all_present(system, path := system.begin())]
    if not complete or any(len(local_sums(system, face)) for face in searched):
        ends.append(_at_the_end(system, path))
    for y in ends:
        if y is not None and not is_among(y, found):
            found.append(y)
    return found, complete
