"""`bifurcation`: equations against their parameters."""

from typing import Annotated, Any

from typer import Option

import quadrat as qd
from quadrat.cli import options
from quadrat.cli.output import Folder, print_json, report_seed, say
from quadrat.models import texts


def bifurcation(
    name: options.ModelName,
    vary: Annotated[
        list[str],
        Option(metavar="NAME=LOW:HIGH:COUNT", help="Give it twice for a stability map."),
    ],
    settings: options.Settings = None,
    engine: options.Closure = "mean-field",
    size: options.Size = None,
    start: options.Start = None,
    seed: options.Seed = None,
    out: options.Out = None,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Trace the attractor against a parameter, and find its thresholds."""
    from quadrat.analysis.experiment import records

    model, varied = options.read_model(name, settings), options.read_vary(vary)
    shared: dict[str, Any] = {"vary": varied, "engine": engine, "seed": seed}
    shared |= {"size": texts.read_size(size), "start": options.read_start(start)}
    found: Any
    if len(varied) > 1:
        folder = Folder(out, "stability", force=force)
        found, more = qd.stability_map(model, **shared), {}
    else:
        folder = Folder(out, "bifurcation", "thresholds", force=force)
        found = qd.bifurcation(model, **shared)
        more = {"thresholds": found.thresholds}
        for row in records(found.thresholds):
            detail = f" of period {row['period']}" if (row["period"] or 0) > 1 else ""
            detail += f" by {row['species']}" if row["species"] else ""
            say(f"{row['kind']}{detail} at {found.parameter}={row['value']:.9g}")
    report_seed(seed, found.seed)
    if json:
        print_json({key: records(table) for key, table in {"table": found.table, **more}.items()})
    folder.save(found, *more.values(), otherwise_print=not json)
