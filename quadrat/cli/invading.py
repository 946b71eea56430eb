"""`invade` and `succession`: newcomers, one or many."""

from typing import Annotated, Any

from typer import Argument, Option

import quadrat as qd
from quadrat.cli import options
from quadrat.cli.output import Report, report_seed, say
from quadrat.errors import QuadratError
from quadrat.models import texts

Founders = Annotated[
    int | None, Option(metavar="N", help="How many individuals a newcomer brings.")
]


def invade(
    name: options.ModelName,
    settings: options.Settings = None,
    invader: Annotated[str | None, Option(metavar="SPECIES", help="By default the last.")] = None,
    engine: Annotated[str | None, Option(metavar="E", help="kernel or agents.")] = None,
    size: options.Size = None,
    start: options.Start = None,
    founders: Founders = None,
    burn_in: Annotated[
        str | None, Option(metavar="T", help="Time for the residents to settle.")
    ] = None,
    time: options.Time = None,
    replicates: Annotated[
        int | None, Option(metavar="N", help="How many independent runs.")
    ] = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    front: Annotated[bool, Option("--front", help="Time a spreading front, on a lattice.")] = False,
    out: options.Out = None,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Add a few invaders to settled residents, many times over."""
    model: Any = options.read_model(name, settings)
    given = options.given(
        invader=invader, engine=engine, founders=founders, replicates=replicates, seed=seed
    )
    given |= options.given(size=texts.read_size(size), start=options.read_start(start))
    given |= options.given(burn_in=texts.read_value(burn_in), time=texts.read_value(time))
    found: Any
    if not front:
        report = Report(out, "invasion", "residents", force=force, json=json)
        found = qd.invade(model, workers=workers, **given)
    elif founders is not None or workers is not None:
        raise QuadratError(
            "Fronts start from a full strip, and run in turn. Leave --founders and --workers out."
        )
    else:
        report = Report(out, "front", force=force, json=json)
        found = qd.front_speed(model, **given)
    report_seed(seed, found.seed)
    report.give(found, print)


def succession(
    variant: Annotated[str, Argument(metavar="VARIANT", help="0, 1, 2, 5, 7, many, or lattice.")],
    settings: options.Settings = None,
    steps: Annotated[int | None, Option(metavar="N", help="How many random arrivals.")] = None,
    arrivals: Annotated[
        str | None, Option(metavar="A,B,C", help="Such as 0.2,0.7,predator,0.5.")
    ] = None,
    engine: Annotated[
        str | None, Option(metavar="E", help="mean-field (the default), kernel or agents.")
    ] = None,
    size: options.Size = None,
    founders: Founders = None,
    interval: Annotated[
        str | None, Option(metavar="T", help="Time between arrivals, on individuals.")
    ] = None,
    seed: options.Seed = None,
    climax: Annotated[
        bool, Option("--climax", help="Print the community that none can enter.")
    ] = False,
    out: options.Out = None,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Let species arrive in turn, and print what comes of each."""
    values = options.read_settings(settings)
    given = options.given(steps=steps, size=texts.read_size(size), founders=founders, seed=seed)
    given |= options.given(
        interval=texts.read_value(interval), arrivals=arrivals and texts.read_list(arrivals)
    )
    found: Any
    if climax:
        if given or engine:
            raise QuadratError("The climax is found without a run. Leave a run's options out.")
        report = Report(out, "climax", force=force, json=json)
        found = qd.climax(qd.Succession(variant=variant).changed(**values))
        say(f"Energy flow {found.energy_flow:.9g}")
    elif variant == "lattice":
        report = Report(out, "succession", force=force, json=json)
        given |= options.given(engines=options.read_names(engine))
        found = qd.lattice_succession(qd.Strains(**values), **given)
        report_seed(seed, found.seed)
    else:
        report = Report(out, "succession", "communities", force=force, json=json)
        given |= options.given(engine=engine)
        found = qd.succession(qd.Succession(variant=variant).changed(**values), **given)
        report_seed(seed, found.seed)
        say(f"How each quantity changes, by who arrives:\n{found.monotone}")
    report.give(found)
