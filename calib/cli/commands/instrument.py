"""`calib instrument`: find, test, remember and simulate network analyzers."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import options, output
from calib.cli.options import analyzer_options, condition_options, file_options
from calib.errors import CalibError
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide, parse_guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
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
    ports: file_options.Ports = None,
    as_json: options.Json = False,
) -> None:
    """Test a connection step by step, and print the dialogue for a bug report."""
    from calib.workflows.measuring.checkup import check_analyzer
    from instruments.analyzers import Settings

    address = default_analyzer.choose_address(resource, dialect)
    settings = Settings(averages or 1, if_bandwidth, power, ports=ports or (1, 2))
    checkup = check_analyzer(address, settings, timeout)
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
        float | None, options.length_option("--diameter", help="Of a round hole. Default: 4.42mm.")
    ] = None,
    shape: options.IrisShape = None,
    width: options.Width = None,
    corner_radius: options.CornerRadius = None,
    length: Annotated[
        float | None,
        options.length_option("--length", help="Of the cavities. Default: that for --f0."),
    ] = None,
    mode_index: Annotated[int | None, typer.Option(min=1, help="Default: 1.")] = None,
    k: Annotated[float | None, typer.Option(help="The true k. Default: full wave.")] = None,
    qe: Annotated[float | None, typer.Option(help="The true Qe. Default: full wave.")] = None,
    medium: condition_options.MediumChoice = None,
    temperature: condition_options.Temperature = None,
    humidity: condition_options.Humidity = None,
    pressure: condition_options.Pressure = None,
    material: condition_options.Material = None,
    spec: Annotated[
        Path | None,
        typer.Option(
            "--spec",
            metavar="FILE",
            help="In place of a fixture, a detuned filter of this spec. Type moves to turn its "
            "screws.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Another gives other noise and detuning.")] = 0,
    dialect: Annotated[
        Dialect, typer.Option(case_sensitive=False, metavar="DIALECT", help=", ".join(Dialect))
    ] = Dialect.PNA,
    ports: file_options.Ports = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The TCP port; 0 takes any free one.")
    ] = 0,
    db: options.Db = None,
) -> None:
    """Serve a simulated analyzer on this computer until Ctrl-C, and print its resource."""
    from calib.iris.conditions import stated_conditions
    from calib.workflows.practice import simulated_fixture as simulated

    drawing = {
        kind,
        guide,
        f0,
        thickness,
        diameter,
        shape,
        width,
        corner_radius,
        length,
        mode_index,
    }
    air = (medium, temperature, humidity, pressure)
    server = _Server(dialect, ports or (1, 2), port, seed)
    if spec is not None:
        if drawing | {fixture, k, qe, material, *air} != {None}:
            raise typer.BadParameter("--spec takes no fixture, geometry or conditions.")
        server.serve_filter(spec)
        return
    if fixture is None:
        if (shape or Shape.ROUND, diameter, width) == (Shape.ROUND, None, None):
            diameter = 4.42 * MM
        shape, size = options.aperture_for(shape, diameter, width)
        geometry = Geometry(
            kind or Kind.END,
            guide or parse_guide("WR-90"),
            12e9 if f0 is None else f0,
            1.23 * MM if thickness is None else thickness,
            mode_index or 1,
            shape,
            corner_radius or 0.0,
        )
        part = simulated.Part(geometry, size, length)
    elif drawing == {None}:
        part = simulated.stored_part(fixture, db)
    else:
        raise typer.BadParameter("Give a stored fixture or a geometry, not both.")
    given = None if k is None and qe is None else options.target_for(part.geometry.kind, k, qe)
    conditions = stated_conditions(*air, material=material or part.material, qu=simulated.USUAL_QU)
    truth = part.under(conditions)
    geometry, value = truth.geometry, truth.value if given is None else given
    description = (
        f"a fixture with {geometry.kind.symbol} = {value:.5g} at {format_frequency(geometry.f0)} "
        f"({conditions.describe()})"
    )
    server.serve(simulated.fixture_device(geometry, value), description)


@dataclass(frozen=True)
class _Server:
    dialect: Dialect
    ports: tuple[int, ...]
    tcp_port: int
    seed: int

    def serve_filter(self, spec_file: Path) -> None:
        from calib.filters.reading import load_spec
        from calib.tuning.hand import describe_move
        from calib.workflows.practice.simulated_filter import SimulatedFilter

        unit = SimulatedFilter(load_spec(spec_file), self.seed)

        def take_moves() -> None:
            output.note(
                f"Its screws are {', '.join(unit.screws)}. To turn them, type moves as "
                "'calib tune filter' prints them, or like R1=-1/4, and press Enter."
            )
            for line in filter(str.strip, sys.stdin or ()):
                try:
                    moves = unit.turn_as_typed(line.strip())
                except CalibError as error:
                    output.note(f"Nothing was turned. {error}")
                else:
                    output.say("; ".join(describe_move(*move) for move in moves.items()))

        self.serve(unit, f"a detuned filter of the spec '{unit.spec.name}'", take_moves)

    def serve(
        self, device: "Device", description: str, meanwhile: Callable[[], None] = lambda: None
    ) -> None:
        """Until Ctrl-C, also after `meanwhile` has returned."""
        from instruments.simulator import serve

        first, second, *_ = *self.ports, 2 if self.ports[0] == 1 else 1
        with (
            serve(
                device, self.dialect, port=self.tcp_port, wiring=(first, second), seed=self.seed
            ) as simulator,
            suppress(KeyboardInterrupt),
        ):
            output.say(simulator.resource)
            output.note(f"Simulating {description}, as {self.dialect}. Ctrl-C stops it.")
            meanwhile()
            while True:
                time.sleep(3600)
