"""`calib measure`."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options, output
from calib.cli.options import analyzer_options, condition_options, file_options
from calib.home import open_existing
from calib.workflows.measuring.default_analyzer import choose_address
from instruments.files.hints import FileHints


def measure(
    names: Annotated[
        list[str],
        typer.Argument(metavar="NAME", help="A fixture. Several are measured in turn."),
    ],
    resource: analyzer_options.Resource = None,
    files: Annotated[
        list[Path] | None,
        typer.Option("--file", metavar="FILE", help="A saved sweep. Give it again for each more."),
    ] = None,
    repeats: Annotated[
        int, typer.Option(min=1, max=100, help="Sweeps, with the probes reseated between them.")
    ] = 1,
    shorted: Annotated[
        bool,
        typer.Option("--shorted", help="Also sweep each cavity with the other shorted."),
    ] = False,
    port: Annotated[
        int, typer.Option(min=1, max=2, help="Where an input/output iris is connected.")
    ] = 1,
    ports: file_options.Ports = None,
    turns: Annotated[
        float | None, typer.Option(help="How far the iris's screw is turned in, if it has one.")
    ] = None,
    note: Annotated[str, typer.Option(help="Anything worth remembering.")] = "",
    temperature: condition_options.Temperature = None,
    humidity: condition_options.Humidity = None,
    pressure: condition_options.Pressure = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the trace and its fit to a .png, .svg or .pdf."),
    ] = None,
    dialect: analyzer_options.DialectChoice = None,
    averages: analyzer_options.Averages = None,
    if_bandwidth: analyzer_options.IfBandwidth = None,
    power: analyzer_options.Power = None,
    points: analyzer_options.Points = None,
    allow_uncorrected: analyzer_options.AllowUncorrected = False,
    timeout: analyzer_options.Timeout = None,
    freq_unit: file_options.FreqUnit = None,
    data_format: file_options.Format = None,
    parameter: file_options.Parameter = None,
    start: file_options.From = None,
    stop: file_options.To = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Sweep a fixture, read its k or Qe, and store both."""
    analyzer = analyzer_options.AnalyzerChoice(
        resource, dialect, averages, if_bandwidth, power, points, allow_uncorrected, timeout, ports
    )
    if files and analyzer.is_given:
        raise typer.BadParameter("--file takes no --resource or other option of the analyzer.")
    if not files and (start, stop) != (None, None):
        raise typer.BadParameter("--from and --to go with --file. On an analyzer, set its span.")
    if files and len(files) % len(names):
        raise typer.BadParameter("Give each fixture the same number of files, in their order.")
    plots = options.plot_paths(plot, len(names))

    if not files:
        choose_address(resource, dialect)  # before anyone is asked to connect anything

    from calib.cli.views.measuring import Session
    from calib.workflows.measuring.plan import Plan

    with open_existing(db, output.warn) as store:
        session = Session(
            store,
            Plan(port, repeats, shorted, turns, note, temperature, humidity, pressure),
            analyzer.open,
            FileHints(freq_unit, data_format, parameter, ports, start, stop),
            quiet=as_json,
        )
        entries = session.measure_all(names, files or [], plots)
    if as_json:
        output.emit(entries if len(names) > 1 else entries[0])
    if any("error" in entry for entry in entries):
        raise typer.Exit(1)
