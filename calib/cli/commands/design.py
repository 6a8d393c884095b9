"""`calib synthesize`, `design`, `response` and `recut`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from calib.cli import output
from calib.cli.options import Db, Document, Figure, ModelChoice, SpecFile
from calib.workflows.options import values
from calib.workflows.options.air import Air
from calib.workflows.options.design import (
    CutChoices,
    DesignChoices,
    LengthUnits,
    PortOne,
    ResponseOptions,
    Units,
)
from calib.workflows.options.files import FileOptions
from calib.workshop.opencascade import loading_ahead

Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write the dimension sheet, drawings, .s2p and report here."),
]
Process = Annotated[
    str, typer.Option(help="How the filter is made: whose model, and whose irises.")
]


def synthesize(spec: SpecFile, plot: Figure = None) -> Document:
    """A spec's coupling matrix, its k and Qe, and its response."""
    from calib.cli.views.response import show_synthesis
    from calib.workflows.designing import synthesis
    from calib.workflows.designing.target import load_target

    found = synthesis.synthesize(load_target(spec))
    if plot:
        from calib.report.page import save_figure
        from calib.report.response import sweep_figure

        save_figure(sweep_figure(found.sweep, found.target.limits), plot)
    show_synthesis(found, document := found.as_json())
    return document


def design(
    spec: SpecFile,
    choices: DesignChoices,
    model: ModelChoice = None,
    out: Out = None,
    units: Units = LengthUnits.MM,
    register: Annotated[bool, values.switch("Store the irises as fixtures.")] = False,
    process: Process = "",
    db: Db = None,
) -> Document:
    """A filter's dimensions, response and drawing, from a spec or a datasheet."""
    with loading_ahead() if out else nullcontext():
        from calib.cli.views.design import show_design, show_files
        from calib.workflows.designing.design import design_filter
        from calib.workflows.designing.target import load_request

        request = load_request(spec)
        result = design_filter(
            request, model, db=db, process=process, choices=choices, tell=output.note
        )
        document = result.deliver(out, units)
    fixtures, warnings = result.register(db, process) if register else ([], [])
    document["fixtures"] = [fixture.name for fixture in fixtures]
    document["warnings"] += warnings
    show_design(result.design, units)
    show_files(document["files"], out)
    if fixtures:
        output.say(f"\nRegistered {', '.join(document['fixtures'])}")
    return document


def response(
    sheet: Annotated[Path, typer.Argument(metavar="SHEET", help="A row for each iris and cavity.")],
    given: ResponseOptions,
    spec: Annotated[Path | None, values.path("Judge the response by this spec.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.s2p", help="Write a Touchstone file.")
    ] = None,
    plot: Figure = None,
) -> Document:
    """The field response of a filter, from its dimensions.

    The air and the metal default to those of the spec, or else of the sheet.
    """
    from calib.cli.views.response import show_response
    from calib.workflows.designing.response import sheet_response
    from calib.workflows.designing.target import load_target

    found = sheet_response(sheet, given, load_target(spec) if spec else None)
    show_response(found, document := found.deliver(out, plot))
    return document


def recut(
    spec: SpecFile,
    air: Air,
    choices: CutChoices,
    reading: FileOptions,
    sheet: Annotated[
        Path | None, values.path("The dimensions.csv that the units were cut to.")
    ] = None,
    files: Annotated[
        list[Path] | None,
        typer.Option(
            "--file", metavar="SWEEP...", help="A sweep of each unit, with screws as on the sheet."
        ),
    ] = None,
    serials: Annotated[
        list[str] | None,
        typer.Option("--unit", metavar="SERIAL", help="A stored unit, by its first sweep."),
    ] = None,
    port_1: PortOne = None,
    more_files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="SWEEP", help="Further sweeps, as in --file a.s2p b.s2p."),
    ] = None,
    out: Out = None,
    units: Units = LengthUnits.MM,
    store: Annotated[
        bool, values.switch("Store each iris and what it showed as a result.")
    ] = False,
    process: Process = "",
    db: Db = None,
) -> Document:
    """The next drawing, from the sweeps of first articles.

    The air is that in which the units were swept.
    """
    with loading_ahead() if out else nullcontext():
        from calib.cli.views.design import show_files, show_recut
        from calib.workflows.designing.target import load_target
        from calib.workflows.tuning.filter.articles import recut_articles

        result = recut_articles(
            load_target(spec),
            sheet,
            [*(files or ()), *(more_files or ())],
            serials or (),
            hints=reading.hints,
            air=air,
            choices=choices,
            port_1=port_1,
            db=db,
            tell=output.note,
        )
        document = result.deliver(out, units)
    stored = result.store(db, process) if store else []
    document["fixtures"] = [each.fixture.name for each in stored]
    show_recut(result.cut, units)
    show_files(document["files"], out)
    if stored:
        output.say(f"\nStored {len(stored)} results, of fixtures like {stored[0].fixture.name}")
    return document
