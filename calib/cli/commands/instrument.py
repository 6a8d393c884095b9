"""`calib instrument`: find, test, remember and simulate network analyzers."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from calib.cli import output
from calib.cli.options import Db, Document
from calib.errors import CalibError
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.units import MM, format_frequency
from calib.workflows.measuring import default_analyzer
from calib.workflows.measuring.hookup import DialectChoice, Hookup
from calib.workflows.options import AnyOf, values
from calib.workflows.options.air import Air, Material
from calib.workflows.options.files import Ports
from calib.workflows.options.iris import CavityLength, CouplingOptions, IrisOptions
from instruments.dialects import Dialect

if TYPE_CHECKING:
    from instruments.simulator import Device

app = typer.Typer(name="instrument", help="Find, test and simulate network analyzers.")

_USUAL_WALL: Document = {
    "kind": Kind.END,
    "guide": parse_guide("WR-90"),
    "f0": 12e9,
    "thickness": 1.23 * MM,
}


@app.command("list")
def list_all() -> Document:
    """What VISA finds on this computer's buses and the local network."""
    from instruments.analyzers.visa import list_resources

    found, saved = list_resources(), default_analyzer.saved_address()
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
    return {"resources": found, "default": saved and saved.resource}


@app.command()
def check(hookup: Hookup) -> Document:
    """Test a connection step by step, and print the dialogue for a bug report."""
    from calib.workflows.measuring.checkup import check_analyzer

    resource, checkup = hookup.address().resource, check_analyzer(hookup)
    steps = [(step, True, finding) for step, finding in checkup.passed.items()]
    if checkup.failed_step and checkup.error:
        steps.append((checkup.failed_step, False, checkup.error))
    output.say("\n".join([f"Dialogue with {resource}", *checkup.transcript, ""]))
    output.fields({step: f"ok      {text}" if ok else "FAILED" for step, ok, text in steps})
    return {
        "resource": resource,
        "steps": [{"step": step.lower(), "ok": ok, "finding": text} for step, ok, text in steps],
        "transcript": checkup.transcript,
        "warnings": checkup.warnings,
    } | ({"error": checkup.error} if checkup.error else {})


@app.command()
def default(
    resource: Annotated[
        str | None, typer.Argument(help="The resource to save. Without it, show the saved one.")
    ] = None,
    dialect: DialectChoice = None,
    clear: Annotated[bool, typer.Option("--clear", help="Forget the saved analyzer.")] = False,
) -> Document:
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
    if saved:
        spoken = f", as {saved.dialect}" if saved.dialect else ""
        output.say(f"This bench's default analyzer is {saved.resource}{spoken}.")
    else:
        output.say("This bench has no default analyzer.")
    return {"resource": saved and saved.resource, "dialect": saved and saved.dialect}


@app.command()
def simulate(
    fixture: Annotated[
        str | None, typer.Argument(help="A stored fixture, in place of a geometry.")
    ] = None,
    *,
    drawing: Annotated[dict[str, Any], AnyOf(IrisOptions)],
    length: CavityLength = None,
    truth: CouplingOptions,
    air: Air,
    material: Material = "",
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
    dialect: Annotated[Dialect, values.choice(Dialect, "Default: pna.")] = Dialect.PNA,
    ports: Ports = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The TCP port; 0 takes any free one.")
    ] = 0,
    db: Db = None,
) -> None:
    """Serve a simulated analyzer on this computer until Ctrl-C, and print its resource.

    Unless told otherwise, it has an end-wall hole of 4.42 mm in 1.23 mm, in WR-90 at 12 GHz. Its
    true k or Qe is then that of the full wave.
    """
    from calib.iris.conditions import stated_conditions
    from calib.workflows.practice import simulated_fixture as simulated

    is_drawn, is_stated = drawing or length is not None, truth != CouplingOptions()
    server = _Server(dialect, ports or (1, 2), port, seed)
    if spec is not None:
        if fixture or is_drawn or is_stated or material or air != Air():
            raise typer.BadParameter("--spec takes no fixture, geometry or conditions.")
        server.serve_filter(spec)
        return
    if fixture is None:
        hole: Document = {} if "width" in drawing else {"diameter": 4.42 * MM}
        iris = IrisOptions(**_USUAL_WALL | hole | drawing)
        part = simulated.MadeFixture(size=iris.size, geometry=iris.geometry, length=length)
    elif is_drawn:
        raise typer.BadParameter("Give a stored fixture or a geometry, not both.")
    else:
        part = simulated.stored_fixture(fixture, db)
    given = truth.value_for(part.geometry.kind) if is_stated else None
    metal = material or part.material
    found = part.under(stated_conditions(**vars(air), material=metal, qu=simulated.USUAL_QU))
    geometry, value = found.geometry, found.value if given is None else given
    description = (
        f"a fixture with {geometry.kind.symbol} = {value:.5g} at {format_frequency(geometry.f0)} "
        f"({geometry.conditions.describe()})"
    )
    server.serve(simulated.fixture_device(geometry, value), geometry.f0, description)


@dataclass(frozen=True)
class _Server:
    dialect: Dialect
    ports: tuple[int, ...]
    tcp_port: int
    seed: int

    def serve_filter(self, spec_file: Path) -> None:
        from calib.tuning.filter.bench_target import on_the_bench
        from calib.tuning.hand import describe_move
        from calib.workflows.designing.target import load_target
        from calib.workflows.practice.simulated_filter import SimulatedFilter

        unit = SimulatedFilter(on_the_bench(load_target(spec_file)), self.seed)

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

        description = f"a detuned filter of the spec '{unit.target.spec.name}'"
        self.serve(unit, unit.target.f0, description, take_moves)

    def serve(
        self,
        device: "Device",
        f0: float,
        description: str,
        meanwhile: Callable[[], None] = lambda: None,
    ) -> None:
        """Until Ctrl-C, also after `meanwhile` has returned."""
        from instruments.simulator import serve, widest_span

        first, second, *_ = *self.ports, 2 if self.ports[0] == 1 else 1
        wiring, span = (first, second), widest_span(self.dialect, f0)
        serving = serve(
            device, self.dialect, port=self.tcp_port, wiring=wiring, span=span, seed=self.seed
        )
        with serving as simulator, suppress(KeyboardInterrupt):
            output.say(simulator.resource)
            output.note(f"Simulating {description}, as {self.dialect}. Ctrl-C stops it.")
            meanwhile()
            while True:
                time.sleep(3600)
