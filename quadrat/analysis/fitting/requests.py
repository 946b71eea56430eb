"""What was asked for: checked at the door, then carried out on a table's rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from quadrat.analysis.fitting import advice, samples
from quadrat.analysis.fitting.communities import COMMUNITIES, community_of, fit_community, layout
from quadrat.analysis.fitting.counts import Counted, Counts, Shares
from quadrat.analysis.fitting.curves import CURVES, individuals
from quadrat.analysis.fitting.estimates import Estimate, fit_curve
from quadrat.analysis.fitting.likelihood import Errors, Normal
from quadrat.analysis.fitting.results import Fit
from quadrat.analysis.fitting.samples import Sample
from quadrat.errors import QuadratError, unknown
from quadrat.files.tables.dates import ORDERS
from quadrat.files.tables.reading import open_table
from quadrat.files.tables.table import Table
from quadrat.models.base import Model
from quadrat.models.checks import number

FAMILIES: dict[str, type[Errors]] = {
    **dict.fromkeys(["binomial", "beta-binomial"], Shares),
    **dict.fromkeys(["poisson", "negative-binomial"], Counts),
    **dict.fromkeys(["lognormal", "gaussian", "gaussian-each"], Normal),
}


class Request:
    """Curves of one kind, and the columns to fit them to."""

    def __init__(
        self,
        curves: list[str],
        x: Any,
        y: Any,
        time: Any,
        duration: float,
        errors: str | None,
        dates: str | None,
    ) -> None:
        for curve in curves:
            if curve not in CURVES and curve not in COMMUNITIES:
                raise unknown("curve", curve, [*CURVES, *COMMUNITIES])
        kinds = {(curve in COMMUNITIES, _kind_of_errors(curve, errors)) for curve in curves}
        if len(kinds) != 1:
            raise QuadratError("AIC compares curves of one kind, with the same errors. Rank those.")
        if dates not in (None, *ORDERS):
            raise unknown("dates", dates, ORDERS)
        [(self.community, self.errors)] = kinds
        self.curves, self.dates, self.ys = curves, dates, [y] if isinstance(y, str) else list(y)
        self.duration = 1 if self.community else number("duration", duration, positive=True)
        if x is not None and time is not None and not (self.community and x == time):
            raise QuadratError(
                "Give x or time, not both: time pairs the rows of one series, which has no x."
            )
        self.x = None if self.community else x
        self.time = x if self.community and time is None else time
        self._check_columns()

    def _check_columns(self) -> None:
        names = [name for name in (self.x, self.time, *self.ys) if name is not None]
        if len(set(names)) < len(names):
            raise QuadratError("A column is named twice. For one time series, give it as y alone.")
        for curve in self.curves:
            feeding = curve in CURVES and CURVES[curve].feeding
            if not 0 < len(self.ys) <= (6 if self.community else 1) or (feeding and self.x is None):
                wanted = "up to six" if self.community else "one"
                raise QuadratError(f"{curve} needs a column for x, and {wanted} for y. Name them.")

    def open(self, data: Any, by: Any, where: Mapping[str, Any] | None, **options: Any) -> Table:
        measured = [*([] if self.x is None else [self.x]), *self.ys]
        time = None if self.time == "none" else self.time
        return open_table(data, measured, where, time=time, by=by, **options)

    def fits(self, table: Table) -> list[Fit]:
        """Each curve's fit to a table's chosen rows, the best first."""
        if self.community:
            sample = samples.of_community(table, self.ys, self.time, self.dates)
        elif self.x is None:
            sample = samples.of_series(table, self.ys[0], self.time, self.dates)
        else:
            sample = samples.of_pairs(table, self.x, self.ys[0])
        return sorted((self._fit(curve, sample) for curve in self.curves), key=lambda fit: fit.aic)

    def _fit(self, curve: str, sample: Sample) -> Fit:
        x, ys = sample.data.iloc[:, 0].to_numpy(), sample.data.iloc[:, 1:].to_numpy()
        seen, species = ~np.isnan(ys), ys.shape[1]
        errors = _errors(self.errors, ys[seen], np.nonzero(seen)[1] if self.community else x)
        count = len(layout(curve, species)) + species if self.community else 0
        count = count or len(CURVES[curve].parameters)
        few_times = self.community and len(set(x)) < 3
        if seen.sum() <= count or not (ys > 0).any(axis=0).all() or few_times:
            raise QuadratError(
                f"{curve} has {count} parameters. Give more values than that, not all 0: there "
                f"are {seen.sum()} to fit. " + sample.account
            )
        model: Model | None
        if self.community:
            estimate = fit_community(curve, x, ys, errors)
            model, unit = community_of(curve, estimate.values, species), 1.0
        else:
            estimate = fit_curve(CURVES[curve], x, errors, self.duration)
            model, unit = _individuals(curve, estimate)
        notes = sample.notes + advice.on_intervals(curve, estimate)
        notes += advice.on_dispersion(curve, estimate)
        notes += advice.on_community(curve, estimate, sample.data) if self.community else []
        fitness = estimate.errors.log_likelihood(estimate.means)
        return Fit(
            curve=curve,
            errors=errors.kind,
            table=_as_table(estimate),
            log_likelihood=fitness,
            aic=2 * (count + errors.scatters - fitness),
            rows=len(x),
            dropped=sample.dropped,
            model=model,
            unit=unit,
            data=sample.data,
            predict=estimate.predict,
            notes=tuple(notes),
            left_out=sample.left_out,
            account=sample.account,
            scatter=estimate.errors.scatter(estimate.means),
            time_unit=sample.time_unit,
        )


def _kind_of_errors(curve: str, kind: str | None) -> str:
    feeding = curve in CURVES and CURVES[curve].feeding
    allowed = [
        name
        for name, family in FAMILIES.items()
        if (feeding or family is not Shares) and (curve in COMMUNITIES or name != "gaussian-each")
    ]
    if kind and kind not in allowed:
        raise unknown("errors", kind, allowed, f"for {curve}")
    return kind or ("binomial" if feeding else "lognormal")


def _errors(kind: str, y: np.ndarray, source: np.ndarray) -> Errors:
    errors = FAMILIES[kind](kind, y, source)
    if kind == "lognormal" and not y.all():
        raise QuadratError(
            f"Lognormal errors cannot give 0, and {(y == 0).sum()} values are 0. "
            "Use --errors poisson or negative-binomial for counts, or --errors gaussian."
        )
    shares = isinstance(errors, Shares)
    fractional = isinstance(errors, Counted) and (y % 1).any()
    if fractional or (shares and ((source % 1).any() or (y > source).any())):
        limit = ", with no more eaten than offered" * shares
        raise QuadratError(
            f"{kind.capitalize()} errors need whole numbers{limit}. Check which columns are x and "
            "y, or use --errors gaussian."
        )
    return errors


def _as_table(estimate: Estimate) -> pd.DataFrame:
    names, values = zip(*estimate.values.items(), strict=True)
    low, high = estimate.limits.T
    columns = {"parameter": names, "estimate": values, "low": low, "high": high}
    return pd.DataFrame(columns | {"determined": estimate.determined})


def _individuals(curve: str, estimate: Estimate) -> tuple[Model | None, float]:
    try:
        return individuals(curve, estimate.values)
    except QuadratError:  # An undetermined parameter has run off beyond what the model takes.
        return None, 1.0
