"""The engine of the mean field site by site."""

from functools import partial
from typing import TYPE_CHECKING

from quadrat.errors import QuadratError
from quadrat.models.lattice.space import BLOCKED
from quadrat.simulation.engines import Engine, Prepared, Request
from quadrat.simulation.families.lattice import closures, individuals

if TYPE_CHECKING:
    from quadrat.models.lattice.ruleset import RuleSet
    from quadrat.theory.lattice.diffusion.equations import FieldFlow, FieldMap


def rules_on_the_map(request: Request) -> "RuleSet":
    """The model's rules. Those of agents must hold beside a wall too, if there is one."""
    model, space = request.model, request.setup.space
    if not space.wrapped and (why := individuals.why_no_rules(model, space.neighbours, walls=True)):
        raise QuadratError(why)
    return closures.rules_of(individuals.as_rules(request))


def equations(request: Request) -> "FieldFlow | FieldMap":
    from quadrat.theory.lattice.diffusion.equations import Field
    from quadrat.theory.lattice.landscape import Landscape

    field = Field(rules_on_the_map(request), Landscape.of(request.setup).piece())
    return field.system(events=request.events, interval=request.interval)


def _on_the_map(request: Request) -> Prepared:
    from quadrat.simulation.snapshots.grid import GridSnapshot

    system, sites = equations(request), request.setup.map
    blocked = sites == BLOCKED if sites is not None and BLOCKED in sites else None
    picture = partial(GridSnapshot, species=system.species, blocked=blocked)
    return Prepared(lambda _: system.run(), picture)


ENGINES = [
    Engine(
        "reaction-diffusion",
        "the mean field site by site, on any map",
        equations=equations,
        in_space=_on_the_map,
        printed=partial(closures.in_print, "site_by_site"),
        why_not=individuals.why_no_rules,
        slow=True,
    )
]
