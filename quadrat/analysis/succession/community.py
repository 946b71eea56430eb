"""Succession: species arrive in turn at a community that has settled (Nakajima and Sakabe).

Besides total over prey biomass, two measures are kept. Margalef's production over biomass is
ΣKx/(Σx + Σy). Odum's power is flow times force. The paper names no force; ours is the growth that a
flow gives each head, K or Σb′x.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from quadrat.analysis.succession.arrivals import draw_arrivals
from quadrat.analysis.succession.successor import QUANTITIES, Successor
from quadrat.errors import LimitReached, warn
from quadrat.models.community.niches import Succession
from quadrat.simulation.display.html import as_html
from quadrat.simulation.display.progress import progress_bar
from quadrat.theory.community.settling import Unsettled

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class SuccessionResult:
    """`table` has a row for each arrival, and `communities` one for each species after each.

    `measures` has each arrival's `biomass_ratio`, Margalef's `production_ratio` and Odum's `power`.
    """

    table: pd.DataFrame
    communities: pd.DataFrame
    model: Succession
    engine: str
    seed: int
    notes: tuple[str, ...]
    measures: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def biomass_ratio(self) -> pd.Series:
        """Total biomass over the prey's."""
        return 1 + self.table["predator_biomass"] / self.table["prey_biomass"]

    @property
    def monotone(self) -> pd.DataFrame:
        """Whether each quantity rises, falls, is constant or varies, by who arrives."""
        values = self.table[QUANTITIES].assign(biomass_ratio=self.biomass_ratio.fillna(1))
        values = values.join(self.measures.filter(["production_ratio", "power"]))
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
        from quadrat.analysis.succession.figures import draw_succession

        table = self.table.assign(biomass_ratio=self.biomass_ratio)
        return draw_succession(self.model, self.engine, table, self.communities, figure)

    def _repr_html_(self) -> str:
        return as_html(
            f"Variant {self.model.variant} on {self.engine}", self.table, notes=self.notes
        )

    def __repr__(self) -> str:
        return repr(self.table)


def as_succession(model: Any) -> Succession:
    """The model itself, or that of a variant."""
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
    integrate: bool = False,
    progress: bool | None = None,
) -> SuccessionResult:
    """Let species arrive at an empty site, for a `Succession` model or just a variant's name.

    There are 100 random `steps`, unless `arrivals` lists niches, "predator" or "predator:NICHE".
    A seed gives the same arrivals on every engine. On individuals, `size` of them make a unit of
    density, and each newcomer comes as `founders` and has `interval` before the next. With
    `integrate` the equations are followed in time even where their end could be solved for.
    """
    model = as_succession(model)
    timing: dict[str, Any] = {"founders": founders, "interval": interval, "integrate": integrate}
    run = Successor(model, engine=engine, size=size, seed=seed, agents=agents, **timing)
    queue, notes = draw_arrivals(steps, arrivals, model.predator_share, run.seed), []
    with progress_bar("succession", len(queue), progress) as tick:
        for step, arrival in enumerate(queue, start=1):
            try:
                run.take(arrival)
            except (Unsettled, LimitReached) as error:
                why = str(error).rstrip(".")
                notes.append(f"Stopped at arrival {step}, {arrival}. {why}. Earlier rows are kept.")
                break
            tick(1)
    warn(notes)
    communities = pd.DataFrame(run.members, columns=["step", "role", "niche", "density"])
    return SuccessionResult(
        run.table(), communities, model, run.engine.name, run.seed, tuple(notes), run.measures()
    )
