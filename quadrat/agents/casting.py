"""Which class of agent plays each part."""

from collections.abc import Sequence

from quadrat.agents.lattice import Plant, Predator, Prey
from quadrat.agents.on_lattice import LatticeAgent
from quadrat.agents.rule_follower import RuleAgent
from quadrat.errors import QuadratError, unknown, warn
from quadrat.models.contact import Contact
from quadrat.models.lattice import LatticeModel
from quadrat.models.ruleset import RuleSet
from quadrat.models.wator import Wator

_HAND_WRITTEN: dict[type[LatticeModel], tuple[type[LatticeAgent], ...]] = {
    Contact: (Plant,),
    Wator: (Prey, Predator),
}


def cast(
    model: LatticeModel, rules: RuleSet, given: Sequence[type]
) -> dict[str, type[LatticeAgent]]:
    """The user's classes first, then the hand-written ones, then agents that follow the rules.

    Empty sites get agents only if some rule has them act, or the user has a class for them.
    """
    _note_unused_steps(given)
    written = next((own for kind, own in _HAND_WRITTEN.items() if model.has_rules_of(kind)), ())
    # Hand-written agents take a site without an agent for an empty one.
    asked = not written and any(getattr(kind, "state", None) == rules.states[0] for kind in given)
    empty_acts = asked or any(event.actor == 0 for event in rules.events)
    states = rules.states if empty_acts else rules.states[1:]
    roles: dict[str, type[LatticeAgent]] = {}
    for kind in given:
        if not (isinstance(kind, type) and issubclass(kind, LatticeAgent)):
            raise QuadratError(
                f"agents has {kind!r}. List classes derived from Plant, Prey, Predator, "
                "RuleAgent or LatticeAgent."
            )
        state = getattr(kind, "state", None)
        if state not in states:
            raise unknown("state", state, states, f"as {kind.__name__}.state in {model.name}")
        if roles.setdefault(state, kind) is not kind:
            raise QuadratError(f"agents has two classes for the state {state!r}. Give one.")
    roles = {kind.state: kind for kind in written} | roles
    return {state: roles.get(state) or RuleAgent.for_state(state) for state in states}


def stand_ins(given: Sequence[type], originals: Sequence[type]) -> list[type]:
    """For each of `originals`, the user's class that derives from it, or else itself."""
    _note_unused_steps(given)
    chosen: dict[type, list[type]] = {original: [] for original in originals}
    for kind in given:
        parts = [part for part in originals if isinstance(kind, type) and issubclass(kind, part)]
        if not parts or chosen[parts[0]]:
            names = " and one from ".join(original.__name__ for original in originals)
            raise QuadratError(f"agents has {kind!r}. List at most one class derived from {names}.")
        chosen[parts[0]].append(kind)
    return [kinds[0] if kinds else original for original, kinds in chosen.items()]


def _note_unused_steps(given: Sequence[type]) -> None:
    warn(
        f"{kind.__name__}.step is never called: agents act by their own methods, each in its "
        "time. Override one of those, or on a lattice add one with @behaviour(rate)."
        for kind in given
        if isinstance(kind, type) and "step" in vars(kind)
    )
