"""Fitting curves and communities to a user's data."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, overload

import pandas as pd

from quadrat.analysis.experiment import Experiment
from quadrat.analysis.fitting.requests import Request
from quadrat.analysis.fitting.results import Fit, GroupFits, draw
from quadrat.errors import QuadratError, warn
from quadrat.files.tables.reading import naming
from quadrat.files.tables.table import Table, plain_name

_MOST_GROUPS = 1000


@overload
def fit(curve: str, data: Any, *, by: None = None, **options: Any) -> Fit: ...
@overload
def fit(curve: str, data: Any, *, by: str, **options: Any) -> GroupFits: ...
def fit(  # type: ignore[misc]
    curve: str,
    data: Any,
    *,
    x: str | None = None,
    y: str | Sequence[str],
    time: str | None = None,
    by: str | None = None,
    where: Mapping[str, Any] | None = None,
    duration: float = 1,
    errors: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    comment: str = "#",
    dates: str | None = None,
) -> Fit | GroupFits:
    """Fit a curve by maximum likelihood to a file, a DataFrame or {column: values}.

    Feeding curves take the prey offered as `x`, and those eaten in `duration` as `y`. Reproduction
    curves take stock and recruits, or with no `x` one series, which is paired by `time`: a column
    of numbers or dates, or "none" for the order of the rows. Communities take the time as `x` or
    `time`, and a list of columns as `y`. `by` names a column, and each of its groups is fitted.
    `dates` is "day-first" or "month-first". The other options are as in `read_table`.
    """
    request = Request([curve], x, y, time, duration, errors, dates)
    found = _found(
        request, data, by, where, rank=False, decimal=decimal, sheet=sheet, comment=comment
    )
    warn(found.notes)
    return found


@overload
def rank_curves(
    curves: Sequence[str], data: Any, *, by: None = None, **options: Any
) -> Experiment: ...
@overload
def rank_curves(curves: Sequence[str], data: Any, *, by: str, **options: Any) -> GroupFits: ...
def rank_curves(  # type: ignore[misc]
    curves: Sequence[str],
    data: Any,
    *,
    x: str | None = None,
    y: str | Sequence[str],
    time: str | None = None,
    by: str | None = None,
    where: Mapping[str, Any] | None = None,
    duration: float = 1,
    errors: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    comment: str = "#",
    dates: str | None = None,
) -> Experiment | GroupFits:
    """Fit several curves as `fit` does, and rank them by AIC, the best first."""
    request = Request(list(curves), x, y, time, duration, errors, dates)
    found = _found(
        request, data, by, where, rank=True, decimal=decimal, sheet=sheet, comment=comment
    )
    warn(found.notes)
    return found


def _found(request: Request, data: Any, by: Any, where: Any, *, rank: bool, **reading: Any) -> Any:
    with naming(data):
        table = request.open(data, by, where, **reading)
        if by is not None:
            return _by_group(request, table, by, rank=rank)
        fits = request.fits(table)
        return _ranking(fits) if rank else fits[0]


def _ranking(fits: list[Fit]) -> Experiment:
    rows = [
        {"curve": f.curve, "aic": f.aic, "log_likelihood": f.log_likelihood, **f.parameters}
        for f in fits
    ]
    ranking = pd.DataFrame(rows).assign(rows=fits[0].rows)
    ranking.insert(2, "delta_aic", ranking["aic"] - fits[0].aic)
    notes = tuple(dict.fromkeys(note for found in fits for note in found.notes))
    return Experiment(ranking, None, notes, lambda ax, _: draw(ax, fits))


def _by_group(request: Request, table: Table, by: str, *, rank: bool) -> GroupFits:
    """A group that cannot be fitted is reported, and does not cost the others their fits."""
    if len(parts := table.groups(by)) > _MOST_GROUPS:
        raise QuadratError(
            f"{by} has {len(parts):,} groups, and the limit is {_MOST_GROUPS:,}. Check the column, "
            "or choose some with --where."
        )
    fits, unfitted = {}, {}
    for label, part in parts.items():
        try:
            fits[label] = request.fits(part)
        except QuadratError as error:
            unfitted[label] = str(error)
    if not fits:
        reasons = [f"For {by} {label}: {reason}" for label, reason in unfitted.items()]
        raise QuadratError([*reasons, f"No row has a {by}. Name another column for --by."][0])
    groups: dict[str, Fit | Experiment] = {
        label: _ranking(own) if rank else own[0] for label, own in fits.items()
    }
    tables = [groups[label].table.assign(rows=own[0].rows) for label, own in fits.items()]
    whole = pd.concat(tables, ignore_index=True)
    labels = [label for label, own in zip(fits, tables, strict=True) for _ in own.index]
    whole.insert(0, "group" if by in whole else by, labels)
    notes = _spelt_alike(parts, by) + _notes_of(groups, by)
    notes += [f"{by} {g} is not fitted. {why}" for g, why in unfitted.items()]
    return GroupFits(groups, unfitted, whole, tuple(notes), fits)


def _spelt_alike(labels: Iterable[str], by: str) -> list[str]:
    """Case may matter, as in genotypes, or may be a slip."""
    alike: dict[str, list[str]] = {}
    for label in labels:
        alike.setdefault(plain_name(label), []).append(label)
    return [
        f"In {by}, {' and '.join(own)} differ only in case, and are kept apart. "
        "If they are one group, spell them alike."
        for own in alike.values()
        if len(own) > 1
    ]


def _notes_of(groups: Mapping[str, Fit | Experiment], by: str) -> list[str]:
    """Each note once, with the groups that it is about unless it is about all."""
    about: dict[str, list[str]] = {}
    for label, found in groups.items():
        for note in found.notes:
            about.setdefault(note, []).append(label)
    return [
        note if len(labels) == len(groups) else f"{by} {', '.join(labels)}: {note}"
        for note, labels in about.items()
    ]
