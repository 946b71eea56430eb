"""Every closure against the kernel, over Matsuoka's sweeps of β, b, δ and ν."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from quadrat.analysis.compare import compare
from quadrat.errors import QuadratError, QuadratWarning, warn
from quadrat.models.checks import numbers
from quadrat.models.sizes import Size
from quadrat.models.wator import Wator
from quadrat.simulation.display import as_html
from quadrat.simulation.engines import engines_of
from quadrat.simulation.progress import progress_bar
from quadrat.simulation.requests import make_request

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SWEEPS = {
    "prey_birth": (0.1, 0.2, 1 / 3, 0.5, 0.75, 1),
    "conversion": (0.02, 0.05, 0.1, 0.2, 0.3, 0.5),
    "starvation": (0.1, 0.2, 1 / 3, 0.5, 0.75, 1),
    "mixing": (0, 0.1, 0.25, 0.5, 1, 2, 4),
}
LEAST_MIXING = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class Scorecard:
    """`table` has each engine's mean and relative `error` for each case and species.

    `summary` has each closure's median and worst absolute error over the `scored` cases: those
    with `mixing` of 0.25 or more in which both species persist on the kernel. A case that a
    closure gives no answer for counts as an infinite error.
    """

    table: pd.DataFrame
    summary: pd.DataFrame
    seed: int
    notes: tuple[str, ...]

    def plot(self, *, figure: "Figure | None" = None) -> "Figure":
        """Draw each closure's error along each sweep."""
        from quadrat.analysis.pattern_figures import draw_scorecard

        return draw_scorecard(self, figure)

    def _repr_html_(self) -> str:
        return as_html(f"Scorecard, seed {self.seed}", self.summary, notes=self.notes)

    def __repr__(self) -> str:
        shares = dict.fromkeys(["median", "worst"], "{:.1%}".format)
        return self.summary.to_string(index=False, formatters=shares)


def scorecard(
    *,
    sweeps: Mapping[str, Sequence[float]] | None = None,
    engines: Sequence[str] | None = None,
    size: Size = (200, 200),
    time: float = 3000,
    seed: int | None = None,
    progress: bool | None = None,
) -> Scorecard:
    """Score closures, by default all, on `wator` with one parameter changed at a time."""
    closures = list(engines or [e.name for e in engines_of(Wator()).values() if e.equations])
    seed = make_request(Wator(), size, None, None, seed).seed
    cases = {
        (name, value): Wator().changed(**{name: value})
        for name, values in (sweeps or SWEEPS).items()
        for value in numbers(name, values)
    }
    done: dict[str, pd.DataFrame] = {}
    tables, notes = [], []
    with progress_bar("scorecard", len(cases), progress) as tick:
        for (name, value), model in cases.items():
            if is_new := repr(model) not in done:  # The sweeps cross at the usual values.
                with warnings.catch_warnings(action="ignore", category=QuadratWarning):
                    options = {"size": size, "time": time, "seed": seed, "progress": False}
                    found = compare(model, engines=["kernel", *closures], **options)  # type: ignore[arg-type]
                done[repr(model)] = found.table
                notes += [f"At {name}={value:g}, {n}" for n in found.notes if "left out" in n]
            table = done[repr(model)].drop(columns=["size", "minimum", "maximum"])
            persists = "died" not in table["behaviour"].tolist()
            scored = is_new and persists and model.values()["mixing"] >= LEAST_MIXING
            table.insert(0, "value", value)
            table.insert(0, "parameter", name)
            tables.append(table.assign(scored=scored))
            tick(1)
    table = pd.concat(tables, ignore_index=True)
    warn(notes)
    return Scorecard(table, _summary(table, closures), seed, tuple(notes))


def _summary(table: pd.DataFrame, closures: list[str]) -> pd.DataFrame:
    if not table["scored"].any():
        raise QuadratError("In no case with enough mixing do both persist. Use a larger size.")
    rows, engines = [], engines_of(Wator())
    for species, own in table[table["scored"]].groupby("species", sort=False):
        errors = own.pivot(index=["parameter", "value"], columns="engine", values="error")
        for engine, error in errors.reindex(columns=closures).abs().fillna(float("inf")).items():
            where = "{}={:.3g}".format(*error.idxmax())
            uses = engines[engine].simulates
            rows.append((engine, species, uses, len(error), error.median(), error.max(), where))
    columns = ["engine", "species", "simulates", "cases", "median", "worst", "worst_at"]
    return pd.DataFrame(rows, columns=columns)
