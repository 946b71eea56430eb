"""A model's equations: printed, and solved for their equilibrium."""

from typing import TYPE_CHECKING, Any

from quadrat.errors import QuadratError, warn
from quadrat.models.base import Model
from quadrat.models.sizes import Size
from quadrat.simulation.engines import engines_of, find_engine
from quadrat.simulation.requests import make_request
from quadrat.theory.equilibria import Equilibrium, describe, locate

if TYPE_CHECKING:
    from quadrat.theory.printing import Equations


def equilibrium(
    model: Model,
    *,
    engine: str = "mean-field",
    size: Size | None = None,
    start: Any = None,
    seed: int | None = None,
) -> Equilibrium:
    """The equilibrium at which all species coexist, stable or not, with its eigenvalues.

    If there is none, it is the one that the equations lead to from `start`. On a lattice `size`
    only tells a ring from a grid. `seed` is for closures that measure a constant on a simulation.
    """
    request = make_request(model, size, start, seed=seed)
    system = find_engine(model, engine).system(request)
    found = describe(system, locate(system))
    warn(found.notes)
    return found


def equations(model: Model, *, engine: str = "mean-field", size: Size | None = None) -> "Equations":
    """A model's equations in symbols. Print them, or call `.latex()`."""
    request = make_request(model, size)
    printed = find_engine(model, engine).printed
    if printed is None:
        names = ", ".join(name for name, other in engines_of(model).items() if other.printed)
        raise QuadratError(f"The {engine} engine has no equations to print. Choose from: {names}.")
    return printed(request)
