"""Succession: species arrive in turn at a community that has settled (Nakajima and Sakabe)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from quadrat.analysis.arrivals import Arrival, draw_arrivals, outcome
from quadrat.errors import LimitReached, QuadratError, warn
from quadrat.models.checks import number, whole
from quadrat.models.community import Succession, Web
from quadrat.simulation.progress import progress_bar
from quadrat.simulation.requests import choose_engine, generator, make_request
from quadrat.theory.settling import NEUTRAL, Unsettled, by_pivoting, conditions_of, settle

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RARE = 1e-6
_COLUMNS = ["prey_species", "predator_species", "prey_biomass", "predator_biomass", "energy_flow"]


@dataclass(frozen=True, eq=False)
class _Residents:
    """Niches and densities, the prey's first."""

    prey: list[float]
    predators: list[float]
    densities: np.ndarray
    energy_flow: float = 0.0

    def joined_by(self, arrival: Arrival, density: float) -> tuple["_Residents", int]:
        prey, predators = list(self.prey), list(self.predators)
        (predators if arrival.predator else prey).append(arrival.niche)
        place = len(prey) + len(predators) * arrival.predator - 1
        densities = np.concatenate([self.densities[:place], [density], self.densities[place:]])
        return _Residents(prey, predators, densities), place

    def left_with(self, densities: np.ndarray, web: Web) -> "_Residents":
        alive, split = (densities > 0).tolist(), len(self.prey)
        prey = [niche for niche, kept in zip(self.prey, alive, strict=False) if kept]
        predators = [
            niche for niche, kept in zip(self.predators, alive[split:], strict=True) if kept
        ]
        return _Residents(prey, predators, densities[densities > 0], web.energy_flow(densities))

    def summary(self) -> list[float]:
        split, amounts = len(self.prey), self.densities.tolist()
        return [
            split,
            len(self.predators),
            sum(amounts[:split], 0.0),
            sum(amounts[split:], 0.0),
            self.energy_flow,
        ]

    def rows(self) -> list[tuple[str, float, float]]:
        roles = ["prey"] * len(self.prey) + ["predator"] * len(self.predators)
        return list(zip(roles, self.prey + self.predators, self.densities.tolist(), strict=True))


_Step = Callable[[_Residents, Arrival, int], tuple[_Residents, bool]]


@dataclass(frozen=True, eq=False, repr=False)
class SuccessionResult:
    """`table` has a row for each arrival, and `communities` one for each species after each.

    `monotone` says whether each quantity rises, falls, is constant or varies: over `all` arrivals,
    over those of `prey`, and over those of `predators`.
    """

    table: pd.DataFrame
    communities: pd.DataFrame
    model: Succession
    engine: str
    seed: int
    notes: tuple[str, ...]

    @property
    def biomass_ratio(self) -> pd.Series:
        """Total biomass over the prey's."""
        return 1 + self.table["predator_biomass"] / self.table["prey_biomass"]

    @property
    def monotone(self) -> pd.DataFrame:
        values = self.table[_COLUMNS].assign(biomass_ratio=self.biomass_ratio.fillna(1))
        changes = values.diff().iloc[1:] / values.max().replace(0, 1)
        predator = self.table["arrival"].str.startswith("predator").iloc[1:]
        groups = {"all": changes, "prey": changes[~predator], "predators": changes[predator]}
        words = np.array(["constant", "rises", "falls", "varies"])
        return pd.DataFrame(
            {
                name: words[(part > 1e-9).any() + 2 * (part < -1e-9).any()]
                for name, part in groups.items()
            },
            index=values.columns,
        )

    def plot(self, *, figure: "Figure | None" = None) -> "Figure":
        """Draw the residents' niches, the energy flow and the biomass ratio against arrivals."""
        from quadrat.analysis.succession_figures import draw_succession

        return draw_succession(self, figure)

    def __repr__(self) -> str:
        return repr(self.table)


def _rules(model: Any) -> Succession:
    return model if isinstance(model, Succession) else Succession(variant=model)


def succession(
    model: Succession | int | str,
    *,
    steps: int | None = None,
    arrivals: Sequence[float | str] | None = None,
    engine: str = "mean-field",
    size: int | None = None,
    founders: int = 5,
    interval: float = 100,
    seed: int | None = None,
    agents: Sequence[type] | None = None,
    progress: bool | None = None,
) -> SuccessionResult:
    """Let species arrive at an empty site, for a `Succession` model or just a variant's name.

    There are 100 random `steps`, unless `arrivals` lists niches, "predator" or "predator:NICHE".
    A seed gives the same arrivals on every engine. On individuals, `size` of them make a unit of
    density, and each newcomer comes as `founders` and has `interval` before the next.
    """
    model = _rules(model)
    sample = model.community([0.5], [])
    size = sample.agents_size if size is None and engine == "agents" else size
    request = make_request(sample, size, seed=seed, agents=agents)
    chosen, step_by = choose_engine(request, engine), partial(_in_theory, model)
    if chosen.individuals is not None:
        timing = whole("founders", founders, least=1), number("interval", interval, positive=True)
        step_by = partial(_on_individuals, model, chosen, request, *timing)
    queue = draw_arrivals(steps, arrivals, model.predator_share, request.seed)
    with progress_bar("succession", len(queue), progress) as tick:
        rows, members, notes = _run(model, queue, step_by, tick)
    warn(notes)
    table = pd.DataFrame(rows, columns=["step", "arrival", "outcome", *_COLUMNS])
    communities = pd.DataFrame(members, columns=["step", "role", "niche", "density"])
    return SuccessionResult(table, communities, model, chosen.name, request.seed, notes)


def _run(
    model: Succession, queue: list[Arrival], step_by: _Step, tick: Callable
) -> tuple[list, list, tuple[str, ...]]:
    rows: list[list] = []
    members: list[tuple] = []
    residents = _Residents([], [], np.empty(0))
    for step, arrival in enumerate(queue, start=1):
        before, stayed = len(residents.densities), False
        if model.many_predators or not (arrival.predator and residents.predators):
            try:
                residents, stayed = step_by(residents, arrival, step)
            except (Unsettled, LimitReached) as error:
                why = str(error).rstrip(".")
                return (
                    rows,
                    members,
                    (f"Stopped at arrival {step}, {arrival}. {why}. Earlier rows are kept.",),
                )
        rows.append(
            [
                step,
                str(arrival),
                outcome(stayed, before, len(residents.densities)),
                *residents.summary(),
            ]
        )
        members += [(step, *row) for row in residents.rows()]
        tick(1)
    return rows, members, ()


def _growth_when_rare(
    model: Succession, residents: _Residents, niches: np.ndarray, predator: bool
) -> np.ndarray:
    prey, split = np.array(residents.prey, float), len(residents.prey)
    x, y = residents.densities[:split], residents.densities[split:]
    if predator:
        return x @ model.gain_from(model.attack_on(prey, niches)) - model.death
    eaten = model.attack_on(niches, np.array(residents.predators, float)) @ y
    return model.capacity_at(niches) - model.competition_on(niches, prey) @ x - eaten


def _in_theory(
    model: Succession, residents: _Residents, arrival: Arrival, _: int
) -> tuple[_Residents, bool]:
    growth = _growth_when_rare(model, residents, np.array([arrival.niche]), arrival.predator)[0]
    if growth <= NEUTRAL * max(residents.densities.tolist(), default=0):
        return residents, False
    joined, place = residents.joined_by(arrival, _RARE * residents.densities.max(initial=_RARE))
    web = model.web(joined.prey, joined.predators)
    by_the_paper = model.variant != 0 and not (model.competition or model.utilisation)
    densities = settle(web, joined.densities, solvable=by_the_paper or all(conditions_of(web)))
    return joined.left_with(densities, web), bool(densities[place] > 0)


def _on_individuals(
    model: Succession,
    engine: Any,
    request: Any,
    founders: int,
    interval: float,
    residents: _Residents,
    arrival: Arrival,
    step: int,
) -> tuple[_Residents, bool]:
    joined, place = residents.joined_by(arrival, founders / request.setup.size)
    community = model.community(joined.prey, joined.predators)
    request = replace(
        request, model=community, setup=replace(request.setup, densities=joined.densities)
    )
    run = engine.prepare(request).begin(generator(request.seed, step))
    while run.advance(interval) < interval:
        pass
    return joined.left_with(run.observe(), community.web(*community.niches)), bool(
        run.observe()[place]
    )


def climax(model: Succession | int | str, *, resolution: int = 501) -> pd.DataFrame:
    """The community that no arrival can enter, among `resolution` evenly spaced niches.

    It is found without a succession: the prey maximise G, and the predators hold it down. The
    table has each species' `role`, `niche` and `density`, and G in `attrs["energy_flow"]`.
    """
    model = _rules(model)
    if not 2 <= whole("resolution", resolution) <= 10_001:
        raise QuadratError(f"resolution is {resolution}. Give from 2 to 10,001 niches.")
    niches, tried = np.linspace(0, 1, resolution), _Residents([], [], np.empty(0))
    tastes = niches if model.many_predators else np.array([0.5])
    while True:  # Each turn adds the best invader to those tried, any of which may come back.
        growths = [
            _growth_when_rare(model, tried, *each) for each in [(niches, False), (tastes, True)]
        ]
        predator = bool(growths[1].max() > growths[0].max())
        best = Arrival(predator, float((niches, tastes)[predator][growths[predator].argmax()]))
        web = model.web(tried.prey, tried.predators)
        if growths[predator].max() <= 1e-10 * tried.densities.max(initial=0):
            break
        tried = tried.joined_by(best, 1)[0]
        web = model.web(tried.prey, tried.predators)
        valid = model.variant not in (0, 7) and all(conditions_of(web))
        densities = by_pivoting(web.growth, web.interaction, tried.densities > 0) if valid else None
        if densities is None or len(densities) > 2 * resolution:
            raise QuadratError(
                "This model has no climax that maximises G: that needs Results 1 to 4, and attacks "
                "that follow from niches. Run a long succession instead."
            )
        tried = replace(tried, densities=densities)
    found = tried.left_with(tried.densities, web)
    table = pd.DataFrame(found.rows(), columns=["role", "niche", "density"])
    table = table.sort_values(["role", "niche"], ascending=[False, True], ignore_index=True)
    table.attrs["energy_flow"] = found.energy_flow
    return table
