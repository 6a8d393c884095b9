"""`calib recut`."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options, output
from calib.cli.commands import design
from calib.workflows.options import air as condition_options
from calib.workflows.options import files as file_options
from instruments.files.hints import FileHints


def recut(
    spec: design.SpecFile,
    sheet: Annotated[
        Path, typer.Option(metavar="FILE", help="The dimensions.csv that the units were cut to.")
    ],
    files: Annotated[
        list[Path],
        typer.Option(
            "--file", metavar="SWEEP...", help="A sweep of each unit, with no screws in it."
        ),
    ],
    more_files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="SWEEP", help="Further sweeps, as in --file a.s2p b.s2p."),
    ] = None,
    out: design.Out = None,
    units: design.UnitChoice = design.Units.MM,
    medium: condition_options.MediumChoice = None,
    temperature: condition_options.Temperature = None,
    humidity: condition_options.Humidity = None,
    pressure: condition_options.Pressure = None,
    screw_room: design.ScrewRoom = False,
    cavities_high: design.CavitiesHigh = None,
    irises_under: design.IrisesUnder = None,
    tolerance: design.Tolerance = None,
    trials: design.Trials = 1000,
    seed: design.Seed = 0,
    accept_db: design.AcceptDb = None,
    store: Annotated[
        bool, typer.Option("--store", help="Store each iris and what it showed as a result.")
    ] = False,
    process: Annotated[str, typer.Option(help="How the stored irises were made.")] = "",
    freq_unit: file_options.FreqUnit = None,
    data_format: file_options.Format = None,
    parameter: file_options.Parameter = None,
    ports: file_options.Ports = None,
    start: file_options.From = None,
    stop: file_options.To = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """The next drawing, from the sweeps of first articles.

    The conditions are those in which the units were swept.
    """
    from calib.cli.views.design import show_outcome
    from calib.cli.views.recut import show_recut
    from calib.filters.reading import load_spec
    from calib.workflows.designing.recut import recut_filter

    result = recut_filter(
        load_spec(spec),
        sheet,
        [*files, *(more_files or ())],
        hints=FileHints(freq_unit, data_format, parameter, ports, start, stop),
        medium=medium,
        celsius=temperature,
        humidity=humidity,
        pressure_hpa=pressure,
        choices=design.choices_of(
            tolerance, trials, seed, accept_db, screw_room, cavities_high, irises_under
        ),
    )
    document = result.deliver(out, units)
    stored = result.store(db, process) if store else []
    document["fixtures"] = [each.fixture.name for each in stored]
    if as_json:
        output.emit(document)
        return
    show_recut(result.cut, units)
    show_outcome({"Wrote": document["files"]})
    if stored:
        output.say(f"\nStored {len(stored)} results, of fixtures like {stored[0].fixture.name}")
    output.warn(document["warnings"])
