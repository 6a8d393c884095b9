"""`calib instrument`: find, test, remember and simulate network analyzers."""

import time
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import options, output
from calib.cli.options import analyzer_options
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide, parse_guide
from calib.iris.kind import Kind
from calib.units import MM, format_frequency
from calib.workflows.measuring import default_analyzer
from instruments.dialects import Dialect

if TYPE_CHECKING:
    from instruments.simulator import Device

app = typer.Typer(
    name="instrument", help="Find, test and simulate network analyzers.", no_args_is_help=True
)


@app.command("list")
def list_all(as_json: options.Json = False) -> None:
    """What VISA finds on this computer's buses and the local network."""
    from instruments.analyzers.visa import list_resources

    found, saved = list_resources(), default_analyzer.saved_address()
    if as_json:
        output.emit({"resources": found, "default": saved and saved.resource, "warnings": []})
        return
    for resource in found:
        output.say(resource)
    if not found:
        output.note("VISA found no instrument.")
    if saved:
        output.note(f"This bench's default is {saved.resource}.")
    output.note(
        "An analyzer on the network may not show. Try its address with "
        "'calib instrument check --resource TCPIP0::ADDRESS::inst0::INSTR'."
    )


@app.command()
def check(
    resource: analyzer_options.Resource = None,
    dialect: analyzer_options.DialectChoice = None,
    averages: analyzer_options.Averages = None,
    if_bandwidth: analyzer_options.IfBandwidth = None,
    power: analyzer_options.Power = None,
    timeout: analyzer_options.Timeout = None,
    as_json: options.Json = False,
) -> None:
    """Test a connection step by step, and print the dialogue for a bug report."""
    from calib.workflows.measuring.checkup import check_analyzer
    from instruments.analyzers import Settings

    address = default_analyzer.choose_address(resource, dialect)
    checkup = check_analyzer(address, Settings(averages or 1, if_bandwidth, power), timeout)
    steps = [(step, True, finding) for step, finding in checkup.passed.items()]
    if checkup.failed_step and checkup.error:
        steps.append((checkup.failed_step, False, checkup.error))
    if as_json:
        output.emit(
            {
                "resource": address.resource,
                "steps": [{"step": s.lower(), "ok": ok, "finding": text} for s, ok, text in steps],
                "transcript": checkup.transcript,
                "warnings": checkup.warnings,
            }
            | ({"error": checkup.error} if checkup.error else {})
        )
    else:
        output.say("\n".join([f"Dialogue with {address.resource}", *checkup.transcript, ""]))
        output.fields({step: f"ok      {text}" if ok else "FAILED" for step, ok, text in steps})
        output.warn(checkup.warnings)
    if checkup.error:
        output.note(f"Error: {checkup.error}")
        raise typer.Exit(1)


@app.command()
def default(
    resource: Annotated[
        str | None, typer.Argument(help="The resource to save. Without it, show the saved one.")
    ] = None,
    dialect: analyzer_options.DialectChoice = None,
    clear: Annotated[bool, typer.Option("--clear", help="Forget the saved analyzer.")] = False,
    as_json: options.Json = False,
) -> None:
    """Save the analyzer that this bench uses when no --resource is given."""
    from instruments.analyzers.visa import check_name

    if (clear and resource is not None) or (dialect and resource is None):
        raise typer.BadParameter("Give a resource, with --dialect if it needs one; or --clear.")
    if resource is not None:
        check_name(resource.strip())
        default_analyzer.save_address(default_analyzer.Address(resource.strip(), dialect))
    if clear:
        default_analyzer.save_address(None)
    saved = default_analyzer.saved_address()
    if as_json:
        resource, dialect = (saved.resource, saved.dialect) if saved else (None, None)
        output.emit({"resource": resource, "dialect": dialect, "warnings": []})
    elif saved:
        spoken = f", as {saved.dialect}" if saved.dialect else ""
        output.say(f"This bench's default analyzer is {saved.resource}{spoken}.")
    else:
        output.say("This bench has no default analyzer.")


@app.command()
def simulate(
    fixture: Annotated[
        str | None, typer.Argument(help="A stored fixture, in place of a geometry.")
    ] = None,
    kind: Annotated[
        Kind | None, typer.Option("--kind", case_sensitive=False, help="Default: end.")
    ] = None,
    guide: Annotated[
        Guide | None,
        typer.Option(
            "--guide", parser=options.parser(parse_guide), metavar="GUIDE", help="Default: WR-90."
        ),
    ] = None,
    f0: Annotated[float | None, options.frequency_option("--f0", help="Default: 12GHz.")] = None,
    thickness: Annotated[
        float | None, options.length_option("--thickness", help="Default: 1.23mm.")
    ] = None,
    diameter: Annotated[
        float | None, options.length_option("--diameter", help="Default: 4.42mm.")
    ] = None,
    mode_index: Annotated[int | None, typer.Option(min=1, help="Default: 1.")] = None,
    k: Annotated[float | None, typer.Option(help="The true k. Default: full wave.")] = None,
    qe: Annotated[float | None, typer.Option(help="The true Qe. Default: full wave.")] = None,
    dialect: Annotated[
        Dialect, typer.Option(case_sensitive=False, metavar="DIALECT", help=", ".join(Dialect))
    ] = Dialect.PNA,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The TCP port; 0 takes any free one.")
    ] = 0,
    db: options.Db = None,
) -> None:
    """Serve a simulated analyzer on this computer until Ctrl-C, and print its resource."""
    from calib.iris.bases import DEFAULT_BASE
    from calib.workflows.practice.simulated_fixture import fixture_device, stored_part

    if fixture is None:
        geometry = Geometry(
            kind or Kind.END,
            guide or parse_guide("WR-90"),
            12e9 if f0 is None else f0,
            1.23 * MM if thickness is None else thickness,
            mode_index or 1,
        )
        diameter = 4.42 * MM if diameter is None else diameter
    elif {kind, guide, f0, thickness, diameter, mode_index} == {None}:
        geometry, diameter = stored_part(fixture, db)
    else:
        raise typer.BadParameter("Give a stored fixture or a geometry, not both.")
    if k is None and qe is None:
        value = DEFAULT_BASE.model.predict(geometry, diameter).value
    else:
        value = options.target_for(geometry.kind, k, qe)
    description = f"{geometry.kind.symbol} = {value:.5g} at {format_frequency(geometry.f0)}"
    _serve(fixture_device(geometry, value), f"a fixture with {description}", dialect, port)


def _serve(device: "Device", description: str, dialect: Dialect, port: int) -> None:
    from instruments.simulator import serve

    with serve(device, dialect, port=port) as simulator, suppress(KeyboardInterrupt):
        output.say(simulator.resource)
        output.note(f"Simulating {description}, in the {dialect} dialect. Ctrl-C stops it.")
        while True:
            time.sleep(3600)
