"""`sweep` and `fit`: many runs, and a user's own data."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import quadrat as qd
from quadrat.cli import options
from quadrat.cli.output import Report, report_seed, say, show_table
from quadrat.errors import QuadratError
from quadrat.models import texts


def sweep(
    name: options.ModelName,
    out: Annotated[Path, Option(metavar="DIR", help="Where runs are kept, and a rerun resumes.")],
    settings: options.Settings = None,
    vary: Annotated[
        list[str] | None, Option(metavar="NAME=A,B,C", help="Or NAME=LOW:HIGH:COUNT; also size.")
    ] = None,
    engines: Annotated[
        str | None, Option("--engines", "--engine", metavar="E,E", help="The kernel by default.")
    ] = None,
    replicates: Annotated[int | None, Option(metavar="N", help="Runs at each point.")] = None,
    size: options.Size = None,
    start: options.Start = None,
    map: options.Map = None,
    time: options.Time = None,
    every: options.Every = None,
    burn_in: options.BurnIn = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
) -> None:
    """Run a model over a grid of parameters."""
    from quadrat.files.model_files import is_file_name, read_sweep

    if workers is not None and scheduler is not None:
        raise QuadratError("A scheduler has its own workers. Give --workers or --scheduler.")
    model = options.read_model(name, settings)
    given = read_sweep(Path(name)) if is_file_name(name) else {}
    given["vary"] = given.get("vary", {}) | options.read_vary(vary or [])
    given |= options.given(
        engines=options.read_names(engines), replicates=replicates, map=map, seed=seed
    )
    given |= options.given(size=texts.read_size(size), start=options.read_start(start))
    given |= options.given(
        time=texts.read_value(time),
        every=texts.read_value(every),
        burn_in=texts.read_value(burn_in),
    )
    found = qd.sweep(model, out=out, workers=workers, scheduler=scheduler, **given)
    report_seed(given.get("seed"), found.seed)
    say(f"Saved {out / 'summary.csv'}, with a row for each run: {len(found.table):,} in all")
    if len(found.failures):
        say(f"See {out / 'failures.csv'} for those that failed. A rerun tries them again.")
        raise typer.Exit(1)


def fit(
    curve: Annotated[
        str,
        Argument(
            metavar="CURVE", help="Such as holling-2 or ricker; several, with commas, are ranked."
        ),
    ],
    file: Annotated[Path, Argument(metavar="FILE", help="A text table or an xlsx workbook.")],
    y: Annotated[
        str,
        Option(metavar="COLUMN", help="Eaten, recruits, or a series; for a community, several."),
    ],
    x: Annotated[
        str | None, Option(metavar="COLUMN", help="Offered, stock, or a community's time.")
    ] = None,
    where: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help="Use only these rows.")
    ] = None,
    duration: Annotated[str, Option(metavar="T", help="The length of a feeding trial.")] = "1",
    errors: Annotated[
        str | None, Option(metavar="E", help="binomial, poisson, lognormal or gaussian.")
    ] = None,
    decimal: Annotated[
        str | None, Option(metavar="MARK", help="The decimal mark, if in doubt.")
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="A workbook's sheet.")] = None,
    out: options.Out = None,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Fit a curve or a community to your data."""
    from quadrat.analysis.community_fitting import COMMUNITIES

    report, curves = Report(out, "fit", force=force, json=json), options.read_names(curve) or []
    shared: dict[str, Any] = {
        "x": x,
        "y": options.read_names(y) if curves[0] in COMMUNITIES else y,
        "where": options.read_pairs(where or [], "--where COLUMN=VALUE", str),
        "duration": texts.read_value(duration),
        "errors": errors,
        "decimal": decimal,
        "sheet": sheet,
    }
    if len(curves) > 1:
        report.give(qd.rank_curves(curves, file, **shared), show_table)
    else:
        report.give(qd.fit(curves[0], file, **shared), _print_fit)


def _print_fit(found: "qd.Fit") -> None:
    print(found)
    if found.model is not None:
        unit = "" if found.unit == 1 else f", where a density of 1 is {found.unit:.6g} of yours"
        print(f"\nOn individuals{unit}:\nquadrat run {options.as_arguments(found.model)}")
