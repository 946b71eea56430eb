"""The cluster closure's equations, for the chance of each orbit of a block's arrangements."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.linalg import null_space
from scipy.sparse import csgraph, linalg

from quadrat.errors import Unanswered
from quadrat.models.lattice.ruleset import RuleSet
from quadrat.theory.lattice.cluster.block import block_for
from quadrat.theory.lattice.cluster.circuit import Sums
from quadrat.theory.lattice.cluster.derivation import Derivation
from quadrat.theory.lattice.stepping import Impossible

_MOST_DENSE = 150  # Unknowns for which the Jacobian is written out.


class Equations:
    """For the states `present`, on a block of a given `side`.

    No flow leaves one of the `classes` of orbits, such as those with one pattern of blocked
    sites. `conserved` has the sums of the states' shares that the rules do not change.
    """

    def __init__(self, rules: RuleSet, side: int, present: Sequence[int]) -> None:
        self.rules, self.present = rules, list(present)
        self.block = block_for(side, len(present), rules.neighbours == 2)
        derived, count = Derivation(rules, self.block, present), len(self.block.sizes)
        self.circuit, flows = derived.circuit, derived.flows
        self.flows = Sums(flows, count, self.circuit.width)
        ends = np.hstack([np.zeros((2, 0), int), *(np.array([f.to, f.away]) for f in flows)])
        links = sparse.csr_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(count, count))
        self.class_count, self.classes = csgraph.connected_components(links, directed=False)
        self.conserved = _conserved(rules, self.present)
        self.holds = (self.block.counts > 0).T.astype(float)

    def by_class(self, values: np.ndarray) -> np.ndarray:
        """For each orbit, the sum over its class."""
        if self.class_count == 1:
            return np.full(len(values), values.sum())
        return np.bincount(self.classes, values)[self.classes]


def _conserved(rules: RuleSet, present: list[int]) -> np.ndarray:
    """Rules at constant rates on the same two sites may cancel, as in neutral competition."""
    unit = np.eye(len(rules.states) + 1)[:, present]  # The last row is for no partner.
    effects: dict[object, list[np.ndarray]] = defaultdict(list)
    for event in rules.events:
        if {event.actor, event.target} <= {-1, *present} and (event.varies or event.rates.any()):
            plain = not (event.counted or event.varies or event.partner == "chosen")
            key = (event.partner, *sorted([event.actor, event.target])) if plain else event
            for actor, target, chance in event.outcomes:
                change = unit[actor] + unit[target] - unit[event.actor] - unit[event.target]
                effects[key].append(change * chance * (event.rates if plain else 1))
    nets = [np.sum(own, axis=0) / (np.abs(own).max() or 1) for own in effects.values()]
    return null_space(np.array([unit[-1], *nets]).round(13), rcond=1e-12).T


equations_for = lru_cache(maxsize=2)(Equations)


@dataclass(frozen=True, eq=False)
class Point:
    """A law `y` of the block."""

    equations: Equations
    y: np.ndarray

    def moved(self, by: np.ndarray) -> "Point":
        """No chance may turn negative, so a step too long for a rare one only shrinks it."""
        y = self.y + self._level(np.maximum(by, -0.99 * self.y))
        if not (y > 0).all():
            raise Impossible
        return Point(self.equations, y.clip(1e-150))

    def shares(self, y: np.ndarray | None = None) -> np.ndarray:
        """Every state's share, or with a change `y`, the change in it."""
        equations = self.equations
        own = equations.block.readout @ (self.y if y is None else y)
        return np.bincount(equations.present, own, len(equations.rules.states))

    def among(self, equations: Equations) -> "Point":
        """This law, given that only the states of some other equations are present."""
        kept = [self.equations.present.index(state) for state in equations.present]
        y = self.y[equations.block.within(self.equations.block, kept)]
        return Point(equations, y / y.sum())

    def size_of(self, step: np.ndarray) -> float:
        """The most that a step changes the arrangements with some state, beside their chance."""
        holds = self.equations.holds
        return float((holds @ np.abs(step) / (holds @ self.y)).max())

    @cached_property
    def _values(self) -> np.ndarray:
        return self.equations.circuit.values(self.y)

    @cached_property
    def _flows(self) -> np.ndarray:
        return self.equations.flows(self._values)

    @cached_property
    def _weights(self) -> np.ndarray:
        """Each orbit's share of its class."""
        return self.y / self.equations.by_class(self.y)

    @cached_property
    def _tilt(self) -> tuple[np.ndarray, np.ndarray]:
        """Each conserved count less its mean, and how far to tilt by it to undo a change.

        The closure is not quite the same at the block's middle as at its edge, so without this a
        density that the rules conserve would drift.
        """
        equations = self.equations
        counts = equations.conserved @ equations.block.counts.T
        counts -= [equations.by_class(self._weights * count) for count in counts]
        read = equations.conserved @ equations.block.readout
        left, sizes, right = np.linalg.svd(read @ (counts * self.y).T)
        free = sizes > 1e-12  # The others are the same throughout each class.
        return right[free] @ counts, (left[:, free] / sizes[free]).T @ read

    def _level(self, step: np.ndarray) -> np.ndarray:
        """A step, less whatever in it changes something that is conserved."""
        step = step - self._weights * self.equations.by_class(step)
        counts, undo = self._tilt
        return step - self.y * (undo @ step @ counts) if len(undo) else step

    @cached_property
    def change(self) -> np.ndarray:
        return self._level(self._flows)

    @cached_property
    def _linear(self) -> tuple[Callable[[np.ndarray], np.ndarray], np.ndarray]:
        """The Jacobian as a function, and the rate at which each orbit is left."""
        tangent = self.equations.circuit.tangent(self._values)
        slopes = self.equations.flows.slopes(self._values)
        counts, undo = self._tilt
        tilted = undo @ self._flows @ counts
        return lambda v: self._level(slopes @ tangent(v) - tilted * v), -slopes.diagonal()

    @cached_property
    def _units(self) -> np.ndarray:
        """For each orbit the share of its rarest state, so that a rare species is not rounding."""
        shares = self.equations.block.readout @ self.y
        return np.where(self.equations.holds.T > 0, shares, 1).min(axis=1)

    def _operator(self, action: Callable[[np.ndarray], np.ndarray]) -> linalg.LinearOperator:
        units = self._units
        return linalg.LinearOperator(
            (len(units),) * 2, lambda v: action(v.ravel() * units) / units, dtype=float
        )

    def implicit(self, shift: float) -> Callable[[np.ndarray], np.ndarray]:
        """Solves (shift − Jacobian) x = b, by Krylov's methods on the diagonal's solution."""
        times, leaving = self._linear

        def guess(b: np.ndarray) -> np.ndarray:
            return self._level(b / (shift + leaving + 0.01 * leaving.mean()))

        operator = self._operator(lambda b: shift * (x := guess(b)) - times(x))

        def solve(b: np.ndarray) -> np.ndarray:
            b = self._level(b) / self._units
            if not (size := np.linalg.norm(b)) > 1e-15 * leaving.max():
                return np.zeros_like(b)
            # As many products as SciPy's `gmres`, with less overhead.
            x, failed = linalg.gcrotmk(operator, b / size, rtol=1e-4, m=55, k=5, maxiter=6)
            if failed:
                raise Impossible
            return guess(x * size * self._units)

        return solve

    def leading(self) -> complex:
        """The eigenvalue that leads, conserved sums aside; 0 if nothing else is left."""
        times, leaving = self._linear
        if len(self.y) <= self.equations.class_count + len(self._tilt[0]):
            return 0j
        far = 2 * leaving.max()
        operator = self._operator(lambda v: times(x := self._level(v)) - far * (v - x))
        if len(self.y) <= _MOST_DENSE:
            return max(np.linalg.eigvals(operator @ np.eye(len(self.y))), key=np.real)
        start = self._level(self.y * np.cos(np.arange(len(self.y)))) / self._units
        options = {"which": "LR", "v0": start, "ncv": 30, "tol": 1e-6, "maxiter": 500}
        try:
            return linalg.eigs(operator, 1, **options)[0][0]
        except linalg.ArpackError:
            raise Unanswered("The closure's eigenvalues do not converge. Use pair.") from None
