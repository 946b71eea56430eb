"""What an engine is, and which engines a model has.

An engine with `individuals` brings `run`, `compare` and `sweep`. If its run has `introduce(species,
count)` it takes invaders, and with `retune(model)` the page's sliders act on it at once. One with
`equations`, a `Flow` or a `Recurrence`, also brings `equilibrium` and `bifurcation`, and `printed`
gives them in symbols. A family lists its default engine first.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from quadrat.errors import QuadratError, unknown
from quadrat.models.base import Model

if TYPE_CHECKING:
    from quadrat.files.maps import Georeference
    from quadrat.theory.printing import Equations
    from quadrat.theory.systems import System


class Run(Protocol):
    """One run in progress, on any engine.

    With `mean_of(species, name)` it can record what individuals carry, or with no species a layer.
    `interrupt()` breaks off, from another thread, an `advance` that may never return.
    It may also have `remarks()`, caveats about its course so far, and `integral()`, the integral
    of each species' density from time 0 to the present.
    """

    def advance(self, until: float) -> float:
        """Go towards `until` for a fraction of a second at most, and return the time reached.

        Raises LimitReached if the population explodes.
        """

    def observe(self) -> np.ndarray:
        """The present density of each species."""

    def snapshot(self) -> Any:
        """A copy of the present world, or None if the engine has none."""


@dataclass(frozen=True)
class Request:
    """All that an engine is told. `setup` is the model's own, from `Model.setup`."""

    model: Any
    setup: Any
    seed: int
    agents: Sequence[type] = ()
    start: dict[str, float] | None = None  # As the user gave them, for the record.
    map: np.ndarray | None = None
    events: tuple[float, ...] = ()  # Times at which the user's forcing changes, in order.
    record: tuple[str, ...] = ()  # Means to record: "species.name", or a layer.
    layers: dict[str, Any] | None = None  # The starts that the user gave, as numbers.
    georeference: "Georeference | None" = None  # Of the map or the layers.
    interval: float | None = None  # The shortest time between rows, where rows are kept.

    @property
    def ground(self) -> dict[str, Any]:
        """The options that start another run in the same way, with no file to read again."""
        return {"start": self.start, "map": self.map, "layers": self.layers}


@dataclass(frozen=True)
class Prepared:
    """What replicates share: how to `begin` one, and how many may run at once."""

    begin: Callable[[np.random.Generator], Run]
    picture: Callable[[Any], Any] = lambda world: world
    threads: int = 1
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Engine:
    """A way to run the models of a family: on `individuals`, or by `equations`."""

    name: str
    summary: str
    individuals: Callable[[Request], Prepared] | None = None
    equations: Callable[[Request], "System"] | None = None
    in_space: Callable[[Request], Prepared | None] | None = None  # The equations on a grid.
    printed: Callable[[Request], "Equations"] | None = None
    suits: Callable[[Any], bool] = lambda model: True
    takes_agents: bool = False
    simulates: bool = False  # Its equations hold a constant that is measured on a simulation.
    why_not: Callable[[Any], str] = lambda model: ""  # What keeps it from a model that it suits.
    resumes: bool = False  # It has checkpoints, as every kernel does.
    sized: bool = False  # Its equations are solved on a lattice of the size asked for.
    slow: bool = False  # It runs only when it is named: not in a default list, nor on the page.

    @property
    def uses_seed(self) -> bool:
        return self.simulates or self.individuals is not None

    def prepare(self, request: Request) -> Prepared:
        if self.individuals is not None:
            return self.individuals(request)
        if self.in_space is not None and (prepared := self.in_space(request)) is not None:
            return prepared
        system = self.system(request)
        return Prepared(lambda _: system.begin(), notes=system.notes)

    def system(self, request: Request) -> "System":
        if self.equations is None:
            raise QuadratError(
                f"The {self.name} engine follows individuals and has no equations. Choose from: "
                + ", ".join(e.name for e in engines_of(request.model).values() if e.equations)
                + "."
            )
        system = self.equations(request)
        if request.events or request.interval:  # A user's own engine need not pass them on.
            return replace(system, events=request.events, interval=request.interval)
        return system


def on_agents(environment: type, request: Request) -> Callable[[np.random.Generator], Run]:
    """How to begin a run in a Mesa environment."""
    options = {"start": request.setup, "agents": request.agents}
    return lambda rng: environment(request.model, rng=int(rng.integers(2**63)), **options)


def printer(module: str, function: str) -> Callable[[Request], "Equations"]:
    """An engine's `printed`, from a function in `quadrat.theory`. sympy loads when it is called."""

    def printed(request: Request) -> "Equations":
        from quadrat.theory.printing import in_symbols

        return in_symbols(
            request.model, getattr(import_module(f"quadrat.theory.{module}"), function)
        )

    return printed


def listed(model: Model) -> list[Engine]:
    return import_module(f"quadrat.simulation.families.{model.family}").ENGINES


def engines_of(model: Model) -> dict[str, Engine]:
    """The engines that can run a model, from those in the module named after its family."""
    return {
        engine.name: engine
        for engine in listed(model)
        if engine.suits(model) and not engine.why_not(model)
    }


def find_engine(model: Model, name: str) -> Engine:
    engine = next((engine for engine in listed(model) if engine.name == name), None)
    if engine is None:
        raise unknown("engine", name, engines_of(model), f"for {model.name}")
    if not engine.suits(model):
        raise QuadratError(
            f"The {name} engine does not suit this {model.name}. "
            f"Choose from: {', '.join(engines_of(model))}."
        )
    if why := engine.why_not(model):
        raise QuadratError(why)
    return engine
