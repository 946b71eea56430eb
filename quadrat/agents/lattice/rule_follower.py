"""The agent that acts out any rule set.

Sites in the first state have agents only if a rule makes them act, or a class is passed for them.
"""

import copyreg
from collections.abc import Iterable
from functools import cache, partial
from typing import Any, ClassVar

from mesa.discrete_space import Cell

from quadrat.agents.base import Behaviour
from quadrat.agents.lattice.agent import LatticeAgent
from quadrat.models.lattice.dispersal import Dispersal
from quadrat.models.lattice.rates.formulas import on_numbers
from quadrat.models.lattice.rates.refusals import bad_rate, too_likely
from quadrat.models.lattice.ruleset import ROUNDING, Event, Outcome
from quadrat.models.lattice.timetable import Step


class _Generated(type(LatticeAgent)):  # type: ignore[misc]
    """The type of a class that is made for a state. Pickle, which cannot import one, remakes it."""


@cache
def _generated(base: type, state: str) -> Any:
    return _Generated(state.title().replace("_", ""), (base,), {"state": state, "generated": True})


copyreg.pickle(_Generated, lambda kind: (_generated, (kind.__bases__[0], kind.state)))


class RuleAgent(LatticeAgent):
    """Follows the model's rules for its `state`. A subclass may add behaviours of its own."""

    generated: ClassVar[bool] = False

    @classmethod
    def for_state(cls, state: str) -> type["RuleAgent"]:
        return _generated(cls, state)  # type: ignore[arg-type]

    @classmethod
    def behaviours(cls, model: Any) -> list[Behaviour]:
        rules = model.rules
        own = rules.states.index(cls.state)
        found = super().behaviours(model)

        def add(name: str, rate: float, act: Any, possible: Any) -> None:
            found.append(Behaviour(name, rate, act, possible if cls.generated else None))

        for event in rules.events:
            if event.actor == own and not rules.stepped:
                fastest = float(model._circumstances.highest(event).max())
                act = partial(cls.follow, event=event, fastest=fastest)
                add("follow", fastest, act, partial(cls._can_follow, event=event))
        for rate in sorted(set(rules.swaps[own].tolist())):
            states = {rules.states[other] for other in (rules.swaps[own] == rate).nonzero()[0]}
            act, possible = partial(cls.move, states=states), partial(cls._can_move, states=states)
            add("move", rate * rules.neighbours, act, possible)
        return found

    def follow(self, event: Event, fastest: float) -> None:
        """Try a rule. Its clock runs at its fastest rate, so a slower one lets some turns pass."""
        if event.varies:
            self._follow_varying(event, fastest)
        elif event.counted and self.random.random() * fastest >= self.rate_of(event):
            return
        elif event.partner == "alone":
            self.model.set_state(self.cell, self._name(self._draw_outcome(event).actor))
        elif site := self.find_partner(event):
            self._carry_out(event, self._draw_outcome(event), site)

    def _follow_varying(self, event: Event, fastest: float) -> None:
        """The partner is found first, as the rate may depend on its site."""
        site = self.cell if event.partner == "alone" else self.find_partner(event)
        if site is None:
            return
        if (rate := self._rate_with(event, site)) > fastest * (1 + 1e-9) + ROUNDING:
            raise self._refusal(event, rate, site)
        if self.random.random() * fastest >= rate:
            return
        if event.partner == "alone":
            self.model.set_state(site, self._name(self._draw_outcome(event).actor))
        else:
            self._carry_out(event, self._draw_outcome(event), site)

    def rate_of(self, event: Event) -> float:
        """A rule's rate, or its chance, here and now."""
        return self._rate_with(event, self.cell)

    def _rate_with(self, event: Event, partner: Cell) -> float:
        rate = event.rates[self._counts(event.counted)]
        if event.varies:
            rate = on_numbers(rate, self.model._circumstances.at(self.cell, partner))
            if not rate >= -ROUNDING:
                raise self._refusal(event, rate, partner)
        return rate

    def _counts(self, states: Iterable[int]) -> tuple[int, ...]:
        return tuple(len(self.sites_beside(self._name(state))) for state in states)

    def _around(self, partner: Cell) -> tuple[dict[int, int], Any]:
        counts = self._counts(range(len(self.model.rules.states)))
        return dict(enumerate(counts)), self.model._circumstances.at(self.cell, partner)

    def _refusal(self, event: Event, rate: float, partner: Cell) -> Exception:
        return bad_rate(self.model.rules, event, rate, *self._around(partner))

    def _choose_next_state(self) -> None:
        """In a step, take one rule at most, each with its chance. Nobody has changed yet."""
        rules, draw, total = self.model.rules, self.random.random(), 0.0
        self._next_state = self.state
        for event in rules.events:
            if self._name(event.actor) == self.state:
                before, total = total, total + self.rate_of(event)
                if before <= draw < total:
                    self._next_state = self._name(self._draw_outcome(event).actor)
        if total > 1 + ROUNDING:
            own = rules.states.index(self.state)
            raise too_likely(rules, own, total, *self._around(self.cell))

    def _take_next_state(self) -> None:
        self.model.set_state(self.cell, self._next_state)

    def find_partner(self, event: Event) -> Cell | None:
        """The site that a rule acts on, if this try finds one."""
        wanted = self._name(event.target)
        if event.partner == "chosen":
            sites = self.sites_beside(wanted)
            return self.random.choice(sites) if sites else None
        if event.partner == "neighbour":
            site = self.random_neighbour()
        elif event.dispersal:
            site = self._site_within_reach(event.dispersal)
        else:
            site = self.model.random_site(besides=self.cell)
        return site if site and self.model.state_at(site) == wanted else None

    def _site_within_reach(self, dispersal: Dispersal) -> Cell | None:
        """Draw a patch of offsets, then one in it, and keep that in proportion to its weight."""
        patches, random = dispersal.patches, self.random
        while True:
            patch = patches.cumulative.searchsorted(random.random(), side="right")
            side = int(patches.side[patch])
            dx = int(patches.dx[patch]) + random.randrange(side)
            dy = int(patches.dy[patch]) + random.randrange(side) * (dispersal.neighbours > 2)
            weight = (
                patches.top[patch] if side == 1 else dispersal.weight(dispersal.distance(dx, dy))
            )
            if random.random() * patches.top[patch] < weight:
                break
        if dispersal.kernel and dispersal.neighbours == 6 and self.cell.coordinate[1] % 2:
            dx = -dx
        site = self.site_at(dx, dy)
        return None if site is self.cell else site

    def move(self, states: set[str]) -> None:
        """Trade places with a random neighbour in one of `states`; an agent there tries too."""
        site = self.random_neighbour()
        if site is None or self.model.state_at(site) not in states:
            return
        if site.is_empty or self.random.random() < 0.5:
            self.swap_with(site)

    def _carry_out(self, event: Event, outcome: Outcome, site: Cell) -> None:
        home, model = self.cell, self.model
        if outcome.target == event.actor != outcome.actor:
            self.swap_with(site)  # It is the same individual that turns up on the other site.
        model.set_state(home, self._name(outcome.actor))
        model.set_state(site, self._name(outcome.target))

    def _draw_outcome(self, event: Event) -> Outcome:
        if len(event.outcomes) == 1:
            return event.outcomes[0]
        weights = [outcome.probability for outcome in event.outcomes]
        return self.random.choices(event.outcomes, weights)[0]

    def _can_follow(self, event: Event) -> bool:
        if event.partner in ("anywhere", "dispersed") and not self.model.count(
            self._name(event.target)
        ):
            return False
        local = event.partner in ("neighbour", "chosen")
        if local and not self.sites_beside(self._name(event.target)):
            return False
        if event.varies:
            return self.model._circumstances.highest(event)[self._counts(event.counted)] > 0
        return self.rate_of(event) > 0

    def _can_move(self, states: set[str]) -> bool:
        return any(self.sites_beside(state) for state in states if state != self.state)

    def _name(self, state: int) -> str:
        return self.model.rules.states[state]


def steps_by_chance(kinds: Iterable[type]) -> list[Step]:
    """Rules with chances take two phases, so that all choose before any changes."""
    followers = [kind for kind in kinds if issubclass(kind, RuleAgent)]
    phases = RuleAgent._choose_next_state.__name__, RuleAgent._take_next_state.__name__
    return [Step(phase, kind, 1) for phase in phases for kind in followers]
