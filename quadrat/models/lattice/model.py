"""The base of every lattice model."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from quadrat.errors import QuadratError
from quadrat.models.base import Model, parameter
from quadrat.models.lattice.individuals import (
    agents_of,
    capacity_of,
    check_agents,
    check_layers,
    declared_layers,
    layers_of,
)
from quadrat.models.lattice.rules import Rule
from quadrat.models.lattice.ruleset import RuleSet, checked_states, in_steps, resolve
from quadrat.models.lattice.space import Space
from quadrat.models.lattice.start import LatticeStart, checked_map, plan_crowd, plan_start
from quadrat.models.sizes import Size, size_of_map


class _InSteps:
    """Whether a model's rules have chances, so that its time is counted in steps."""

    def __get__(self, model: Any, owner: type) -> bool:
        if model is None or agents_of(model):
            return False
        return (
            model.ruleset(model.neighbours).stepped if _is_fixed(model) else in_steps(model.rules())
        )


def _is_fixed(model: Any) -> bool:
    """Whether its values decide its rules. What a user's code reads can change under it."""
    own = type(model).__module__.startswith("quadrat.models.")
    return own and all(isinstance(value, str | int | float) for value in vars(model).values())


def _resolved(model: Any, neighbours: int) -> RuleSet:
    return resolve(model.states, model.rules(), neighbours, layers=[*declared_layers(model)])


_resolved_once = lru_cache(maxsize=64)(_resolved)


class LatticeModel(Model):
    """States and rules on a lattice, in continuous time or in steps.

    A subclass lists its `states`, the empty one first, declares its parameters and returns its
    `rules()`. It may give a `default_start`; otherwise all states start equally common.
    Its `layers` are {name: start} for a number on every site, and its `colours` are
    {state: colour} for the page.

    In place of rules it may list its `agents`, classes that then are the model on every engine.
    With those it may have a `site_capacity` other than 1, or None for any number to a site.
    """

    family = "lattice"
    discrete: ClassVar[Any] = _InSteps()
    _density_unit = "per site"
    default_size = (100, 100)
    agents_size = (40, 40)
    states: ClassVar[tuple[str, ...]] = ()
    default_start: ClassVar[Mapping[str, float] | None] = None
    # Without values, so that a subclass can have parameters of these names.
    agents: ClassVar[Sequence[type]]
    layers: ClassVar[Mapping[str, Any]]
    site_capacity: ClassVar[int | None]
    colours: ClassVar[Mapping[str, str]]

    neighbours: int = parameter(
        4, "neighbours on a grid: 4 or 8 square, 6 hexagonal; a ring has 2", choices=(4, 6, 8)
    )
    boundary: str = parameter(
        "wrapped", "whether opposite edges join", choices=("wrapped", "walled")
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        if not cls.states and (kinds := agents_of(cls)):
            played = (kind.state for kind in kinds if hasattr(kind, "state"))
            cls.states = tuple(dict.fromkeys(["empty", *played]))

    def rules(self) -> Sequence[Rule]:
        """What can happen, as a list of `Change`, `Act` and `Swap`."""
        raise QuadratError(
            f"{type(self).__name__} has no rules. Give it a rules() method, or list its agents."
        )

    def check(self) -> None:
        if agents_of(self):
            check_agents(self)
            checked_states(self.states)
        else:
            self.ruleset(self.neighbours)
            check_layers(layers_of(self))

    def ruleset(self, neighbours: int) -> RuleSet:
        """The rules in numbers, for sites with so many neighbours."""
        if agents_of(self):
            raise QuadratError(f"{self.name} is written as agents, and has no rules of its own.")
        return (_resolved_once if _is_fixed(self) else _resolved)(self, neighbours)

    def has_rules_of(self, original: type["LatticeModel"]) -> bool:
        """Whether this is `original`, or a subclass that kept its states and rules."""
        kept = type(self).rules is original.rules and self.states == original.states
        return kept and not agents_of(self)

    @property
    def species(self) -> tuple[str, ...]:
        return tuple(self.states[1:])

    @property
    def time_label(self) -> str:
        return "step" if self.discrete else "time"

    def outline(self) -> list[str]:
        lines = [f"States, numbered from 0: {', '.join(self.states)}", *super().outline()]
        if kinds := agents_of(self):
            lines.append(f"Agents: {', '.join(kind.__name__ for kind in kinds)}")
            lines.append(f"To a site: {capacity_of(self) or 'any number'}")
        return lines + [f"Layers: {', '.join(layers)}" for layers in [layers_of(self)] if layers]

    def _check_space(self) -> None:
        """A subclass may declare these two again, but every engine reads them as the space."""
        for name, own in LatticeModel.parameters().items():
            if (value := getattr(self, name)) not in own.choices:
                raise QuadratError(
                    f"{name}={value!r} is not allowed in {self.name}, where it sets the lattice. "
                    f"Use {own.allowed}, or give your own parameter another name."
                )

    def setup(self, size: Size | None, start: Any, map: Any) -> LatticeStart:
        self._check_space()
        states = tuple(self.states)
        if map is None and isinstance(start, np.ndarray | list):
            start, map = None, start
        if map is not None:
            map = checked_map(map, states)
            size = size_of_map(map.shape, size)
        space = Space.of(
            self.default_size if size is None else size,
            self.neighbours,
            wrapped=self.boundary == "wrapped",
        )
        if space.is_ring and self.neighbours != 4:
            raise QuadratError(
                f"size {space.width} is a ring, where neighbours={self.neighbours} cannot hold. "
                f"Give a width and a height, such as {space.width}x{space.width}."
            )
        if start is None and map is None:
            start = self.default_start or dict.fromkeys(self.species, 1 / len(states))
        start = {} if start is None else start
        if (capacity := capacity_of(self)) != 1:
            return plan_crowd(space, states, start, map, capacity)
        return plan_start(space, states, start, map)
