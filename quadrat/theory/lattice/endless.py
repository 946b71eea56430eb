"""Any rules on any landscape, put as the mean field and the pair closure need them.

Sites whose layers are alike make a kind of ground, and each state is split by the ground under it
(Hiebeler 2000). A dispersed partner is either a neighbour or, as far as pairs can tell, anywhere.

The mean field takes 12 kinds of ground and 48 split states, and the pair closure 12 split states.
Blocked sites are one more state, scattered at random. Both closures start from independent sites.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import combinations, product
from typing import Any

import numpy as np

from quadrat.models.lattice.rates.formulas import Conditions
from quadrat.models.lattice.ruleset import Event, Outcome, RuleSet
from quadrat.models.lattice.space import Space
from quadrat.models.lattice.start import LatticeStart
from quadrat.theory.flows import Flow
from quadrat.theory.lattice.closures import Closure, pair_flow, site_flow
from quadrat.theory.lattice.landscape import Landscape
from quadrat.theory.lattice.varying import (
    Faults,
    jumps_of,
    on_ground,
    rewritten,
    times,
    tried_at_random,
)
from quadrat.theory.recurrences import Recurrence
from quadrat.theory.systems import System


def layers_read(rules: RuleSet) -> list[str]:
    return sorted({r.parts[0] for r in rules.reads if r.operation in ("layer", "partner")})


@dataclass(frozen=True, eq=False)
class Grounds:
    """`values[kind]` has the layers `names`, and `sites` each site's kind: one more if blocked."""

    names: list[str]
    values: np.ndarray
    sites: np.ndarray | None  # None where all are alike.

    @classmethod
    def of(cls, rules: RuleSet, setup: LatticeStart) -> "Grounds":
        names = layers_read(rules)
        layers = np.array(np.broadcast_arrays(*(setup.layers[name] for name in names)))
        if layers.ndim == 1:
            return cls(names, layers[None], None)
        is_open = np.ones(layers.shape[1:], bool) if setup.map is None else setup.map >= 0
        kinds = np.zeros(is_open.sum(), np.int64)
        for layer in layers[:, is_open]:  # Far quicker than finding the distinct rows at once.
            levels, places = np.unique(layer, return_inverse=True)
            _, firsts, kinds = np.unique(kinds * len(levels) + places, True, True)
        sites = np.full(is_open.shape, len(firsts))
        sites[is_open] = kinds
        return cls(names, layers[:, is_open].T[firsts], sites if len(firsts) > 1 else None)

    def under(self, own: Any, partner: Any) -> Conditions:
        layers = (dict(zip(self.names, self.values.T[:, k], strict=True)) for k in (own, partner))
        return Conditions((), 0.0, *layers)

    def faults(self, rules: RuleSet) -> Faults:
        kinds = np.arange(len(self.values))
        return Faults(rules, self.under(kinds[:, None], kinds[None]))


def near_and_far(rules: RuleSet, *, pairs: bool) -> RuleSet:
    """The rules, with each dispersed partner as a neighbour or a site anywhere."""
    space = Space(0, 0, rules.neighbours, True)

    def parts(event: Event) -> Iterator[Event]:
        near = lost = 0.0
        for y in (0, 1):
            for dx, dy, chance in zip(*event.dispersal.within(1, y), strict=True):  # type: ignore[union-attr]
                near += float(chance) / 2 * ((dx, dy) in space.offsets(y))
                lost += float(chance) / 2 * (dx == dy == 0)
        near *= pairs or bool(event.counted)  # Otherwise a neighbour is as any other site.
        for partner, share in (("neighbour", near), ("anywhere", 1 - near - lost)):
            if share > 1e-14:
                whole = replace(event, partner=partner, dispersal=None)
                yield rewritten(whole, lambda rate, _: times(rate, 1 if share == 1 else share))  # noqa: B023

    events = (part for e in rules.events for part in (parts(e) if e.dispersal else [e]))
    return replace(rules, events=tuple(events))


def by_ground(rules: RuleSet, grounds: Grounds) -> RuleSet:
    """State a on ground g is number a × grounds + g. What is counted or read keeps its number."""
    count, n, events = len(grounds.values), rules.neighbours, list(rules.events)
    if count > 1:  # Individuals change places, and their grounds do not.
        events = [tried_at_random(event, n) for event in events] + [
            Event(a, "neighbour", b, (), np.array(n * rules.swaps[a, b]), (Outcome(b, a, 1.0),))
            for a, b in combinations(range(len(rules.states)), 2)
            if rules.swaps[a, b]
        ]

    shared = lru_cache(None, typed=True)(lambda rate: rate)  # So equal rates are worked out once.

    def placed(event: Event, own: int, other: int) -> Event:
        def sites(actor: int, target: int) -> tuple[int, int]:
            return actor * count + own, target if target < 0 else target * count + other

        actor, target = sites(event.actor, event.target)
        outcomes = tuple(Outcome(*sites(a, t), chance) for a, t, chance in event.outcomes)
        event = rewritten(event, lambda rate, _: shared(on_ground(rate, grounds.under(own, other))))
        return replace(event, actor=actor, target=target, outcomes=outcomes)

    split = tuple(
        placed(event, *both)
        for event in events
        for both in product(range(count), range(count if event.target >= 0 else 1))
    )
    if count == 1:
        return replace(rules, events=split)
    names = tuple(f"{state}[{kind}]" for state in rules.states for kind in range(count))
    return replace(rules, states=names, events=split, swaps=np.zeros((len(names),) * 2))


class Endless:
    """The two closures of some rules, from a start."""

    def __init__(
        self, rules: RuleSet, setup: LatticeStart, grounds: Grounds, *, pairs: bool
    ) -> None:
        self._plain, self.grounds, count = rules, grounds, len(grounds.values)
        self._shares, self._pairs = _start(setup, grounds)
        split = by_ground(near_and_far(rules, pairs=pairs), grounds)
        if blocked := setup.open_sites < setup.space.sites:
            states, swaps = (*split.states, "blocked"), np.pad(split.swaps, (0, 1))
            split = replace(split, states=states, swaps=swaps)
        size = len(split.states)
        self._shares, self._pairs = self._shares[:size], self._pairs[:size, :size]
        self._kinds, self._blocked = np.arange(size) // count, blocked
        self._rules = split
        self.closure = Closure(split, kinds=self._kinds if count > 1 else None)

    def mean_field(self) -> System:
        flow = site_flow(self._rules, self._shares, self.closure.mean_field, timed=True)
        return self._finished(flow, partial(_one_step_on, flow.law))

    def pair(self) -> System:
        change = self.closure.pairs_a_step_on if self._rules.stepped else self.closure.pairs
        flow = pair_flow(self._rules, self._shares, change, timed=True)
        start = self._pairs[np.triu_indices(len(self._pairs))]
        system = self._finished(replace(flow, start=start), flow.law)
        if system.parts is None:
            return system
        return replace(system, parts=np.vstack([system.parts, self._never_touching()]))

    def _never_touching(self) -> np.ndarray:
        """Which pairs lie on two kinds of ground that are nowhere side by side."""
        count, size = len(self.grounds.values), len(self._pairs)
        under = np.where(self._kinds < len(self._plain.states), np.arange(size) % count, count)
        alike = under[:, None] == under
        return (alike @ self._pairs @ alike == 0)[np.triu_indices(size)]

    def _finished(self, flow: Flow, stepping: Callable) -> System:
        """With the states put together again, and as a map for rules in steps."""
        rules, features = self._plain, self._plain.features
        rows = dict(zip(flow.species, flow.readout, strict=True))
        open_share = 1 - self._shares[-1] * self._blocked
        rows = {name: row * open_share for name, row in rows.items()} | flow.others
        each = np.array([rows[name] for name in self._rules.states])
        whole = np.array(
            [each[self._kinds == kind].sum(axis=0) for kind in range(len(rules.states))]
        )
        faults = self.grounds.faults(rules)
        fields: dict[str, Any] = vars(flow) | {
            "varying": "time" in features,
            "jumps": jumps_of(rules),
        }
        if rules.reads:
            fields["fault"] = lambda y, time: faults(whole @ y / open_share, time)
        if self.grounds.sites is not None:
            others = {rules.states[0]: whole[0]} | ({"blocked": each[-1]} if self._blocked else {})
            fields |= {"species": rules.states[1:], "others": others}
            fields |= {"readout": whole[1:] / open_share, "parts": each > 0}
        if rules.stepped:
            fields["law"] = lambda y, time: _cleaned(stepping(y, time), y)
        return (Recurrence if rules.stepped else Flow)(**fields)


def _one_step_on(change: Callable, y: np.ndarray, time: float) -> np.ndarray:
    return y + change(y, time)


def _cleaned(after: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Where all of a state leaves, rounding must not leave less than none."""
    return np.where((after.real < 0) & (after.real > -1e-11 * before.real.sum(axis=0)), 0, after)


def _start(setup: LatticeStart, grounds: Grounds) -> tuple[np.ndarray, np.ndarray]:
    """The shares of the split states and then of blocked sites, and those of their pairs."""
    if grounds.sites is None:
        open_share = setup.open_sites / setup.space.sites
        shares = np.append(setup.shares * open_share, 1 - open_share)
        return shares, np.outer(shares, shares)
    land, count = Landscape.of(setup), len(grounds.values)
    kinds, chances = grounds.sites.ravel(), land.chances.reshape(len(land.chances), -1)
    sizes = np.bincount(kinds, minlength=count + 1)
    means = np.array([np.bincount(kinds, own, count + 1) for own in chances]) / np.maximum(sizes, 1)
    given = np.zeros((count + 1, len(chances) * count + 1))  # Each split state, given the ground.
    for kind in range(count):
        given[kind, kind:-1:count] = means[:, kind]
    given[:, -1] = np.where((rest := 1 - means.sum(axis=0)) > 1e-12, rest, 0)
    beside = kinds[replace(land, wraps=(True, True)).neighbours().ends]
    touching = np.bincount((kinds * (count + 1) + beside).ravel(), minlength=(count + 1) ** 2)
    shares = touching.reshape(count + 1, -1) / (2 * beside.size)
    return sizes @ given / len(kinds), given.T @ (shares + shares.T) @ given
