"""What a run leaves behind."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from quadrat.errors import QuadratError, warn
from quadrat.files.maps import Raster
from quadrat.files.results import check_result_target, write_result
from quadrat.models.base import Model
from quadrat.models.sizes import Size, size_text
from quadrat.simulation.courses import Course
from quadrat.simulation.display.html import as_html
from quadrat.simulation.provenance import changed_code, other_versions, stored_ground
from quadrat.simulation.snapshots.occupancy import share_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWN_REPLICATES = 50


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`table` has the columns `replicate`, `time` and the density of each species.

    `snapshot` is the first replicate's final world, or None for equations. `reasons` says why
    each replicate stopped. `seed` is None where nothing was random. `record` is all that it
    takes to run it again, with the versions that ran it.
    """

    table: pd.DataFrame
    model: Model
    engine: str
    size: Size | None
    seed: int | None
    snapshot: Any
    reasons: dict[int, str]
    notes: tuple[str, ...]
    record: dict[str, Any]
    _simulate: Callable[..., "Result"]
    _courses: dict[int, Course] = field(default_factory=dict)  # Empty where rows are all there is.
    _occupancy: dict[str, Any] | None = None

    @property
    def label(self) -> str:
        """The engine, with the size where that matters: "kernel 300x300", or "pair"."""
        if self.size is None or self.size == 1 or not self.of_individuals:
            return self.engine
        return f"{self.engine} {size_text(self.size)}"

    @property
    def of_individuals(self) -> bool:
        """Whether this is a stochastic run and not a solution of equations."""
        return self.record["of_individuals"]

    def occupancy(self, species: str | None = None) -> Raster:
        """For each site, the share of replicates that end with `species` on it; by default any.

        It is NaN where the site is always blocked. The run must have had `occupancy=True`.
        A replicate that stopped early counts as it then was. A share p of n replicates has the
        standard error √(p(1 − p)/n).
        """
        if self._occupancy is None:
            raise QuadratError("This run did not count occupancy. Use rerun(occupancy=True).")
        return share_of(self._occupancy, species, self.model.species, self.snapshot.georeference)

    def save(self, path: str | Path, *, force: bool = False) -> None:
        """Write the result as .parquet, or as .csv with a .csv.json beside it. `load` reads it."""
        check_result_target(Path(path), force=force)
        world = None if self.snapshot is None else self.snapshot.record()
        outcome = {"reasons": self.reasons, "notes": self.notes, "snapshot": world}
        outcome["courses"] = {number: course.record() for number, course in self._courses.items()}
        outcome["occupancy"] = self._occupancy
        write_result(Path(path), self.table, self.record | outcome)

    def rerun(self, **changes: Any) -> "Result":
        """Run it again from its record, with any options of `simulate` changed.

        With none changed, it warns if the table is not the same, and says why.
        """
        if not isinstance(self.model, Model):
            raise QuadratError(
                "The model was your own Python code, which is never run from a result. Name it: "
                "rerun --model FILE.py, or load(path, model=...)."
            )
        if self.record["agents"] and "agents" not in changes:
            raise QuadratError(
                f"The run had your own agents. Pass agents=[{', '.join(self.record['agents'])}]."
            )
        names = ("engine", "size", "start", "seed", "time", "every", "replicates")
        options = {name: self.record[name] for name in names}
        options |= {name: self.record[name] for name in ("events", "record")}
        options |= stored_ground(self.record) | {"occupancy": self._occupancy is not None}
        if "classes" in changes and "map" not in changes:
            raise QuadratError("A result keeps its map as states, not codes. Give map= again too.")
        again = self._simulate(self.model, **options | changes)
        if not changes and (difference := what_differs(self, again)):
            warn([difference])
        return again

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each species against time, with a line for each of the first 50 replicates."""
        from quadrat.simulation.display.drawing import axes, density_label, species_colours
        from quadrat.simulation.display.legends import legend

        ax = axes(ax)
        shown = list(self.reasons)[:_DRAWN_REPLICATES]
        for name, colour in species_colours(self.model.species).items():
            for replicate in shown:
                rows = self.table[self.table["replicate"] == replicate]
                label = name if replicate == shown[0] else None
                opacity = max(0.25, len(shown) ** -0.5)
                ax.plot(rows["time"], rows[name], color=colour, alpha=opacity, label=label)
        ax.set(
            xlabel=self.model.time_label,
            ylabel=density_label(self.model),
            title=f"{self.model.name} on {self.engine}",
        )
        ax.set_ylim(bottom=0)
        legend(ax)
        return ax

    def _repr_html_(self) -> str:
        return as_html(
            f"{self.model.name} on {self.label}, seed {self.seed}", self.table, notes=self.notes
        )

    def __repr__(self) -> str:
        return (
            f"Result({self.model!r}, engine={self.engine!r}, size={self.size}, "
            f"seed={self.seed})\n{self.table}"
        )


def what_differs(saved: Result, again: Result) -> str:
    """How a result and its rerun differ and why, or nothing if their tables are the same."""
    old, new = saved.table.reindex(columns=again.table.columns), again.table
    if len(old) != len(new):
        what = f"it has {len(new)} rows, and had {len(old)}"
    else:
        before, after = old.to_numpy(float), new.to_numpy(float)
        unequal = (before != after) & ~(np.isnan(before) & np.isnan(after))
        if not unequal.any():
            return ""
        first = new.iloc[unequal.any(axis=1).argmax()]
        what = (
            f"in {', '.join(new.columns[unequal.any(axis=0)])}, first at time {first['time']:g} of "
            f"replicate {first['replicate']:.0f}, by up to {abs(before - after)[unequal].max():.3g}"
        )
    causes = []
    if code := changed_code(saved.record, again.record["fingerprints"]):
        causes.append(f"Your code has changed: {code}.")
    if other := other_versions(saved.record):
        causes.append(
            f"It was made under other versions, which may draw or solve otherwise: {other}."
        )
    why = " ".join(causes) or (
        "The versions are the same, so the table or its record was edited, the model draws on "
        "something besides its seed, or another processor rounded differently."
    )
    return f"The table differs: {what}. {why}"
