"""`calib instrument`: find, test, remember and simulate network analyzers."""

import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from calib.cli import output
from calib.cli.options import Db, Document
from calib.errors import CalibError
from calib.home import open_store
from calib.iris.conditions import stated_conditions
from calib.tuning.hand import describe_move
from calib.units import format_frequency
from calib.workflows.measuring import default_analyzer
from calib.workflows.measuring.hookup import DialectChoice, Hookup
from calib.workflows.options import AnyOf, arguments, values
from calib.workflows.options.air import Air, Material
from calib.workflows.options.files import Ports
from calib.workflows.options.iris import CavityLength, CouplingOptions, IrisOptions
from calib.workflows.records.fixtures import new_fixture
from db.records import Fixture
from instruments.dialects import Dialect

if TYPE_CHECKING:
    from calib.workflows.practice.simulated_filter import SimulatedFilter

app = typer.Typer()

_USUAL_WALL = {"kind": "end", "guide": "WR-90", "f0": "12GHz", "thickness": "1.23mm"}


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
    clear: Annotated[bool, values.switch("Forget the saved analyzer.")] = False,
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
        values.path("In place of a fixture, a detuned filter of this spec. Type moves to turn it."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Another gives other noise and detuning.")] = 0,
    dialect: Annotated[Dialect, values.choice(Dialect, "Default: pna.")] = Dialect.PNA,
    ports: Ports = None,
    port: Annotated[int, values.whole(0, 65535, "The TCP port. Default: any free one.")] = 0,
    db: Db = None,
) -> None:
    """Serve a simulated analyzer on this computer until Ctrl-C, and print its resource.

    Unless told otherwise, it has an end-wall hole of 4.42 mm in 1.23 mm, in WR-90 at 12 GHz. Its
    true k or Qe is then that of the full wave.
    """
    from calib.workflows.practice import simulated_fixture as simulated
    from instruments.simulator import Device, serve, widest_span

    is_drawn, is_stated = drawing or length is not None, truth != CouplingOptions()
    if spec and (fixture or is_drawn or is_stated or material or air != Air()):
        raise typer.BadParameter("--spec takes no fixture, geometry or conditions.")
    if fixture and is_drawn:
        raise typer.BadParameter("Give a stored fixture or a geometry, not both.")
    device: Device
    if unit := spec and _detuned_filter(spec, seed):
        device, f0 = unit, unit.target.f0
        what = f"a detuned filter of the spec '{unit.target.spec.name}'"
    else:
        part = _drawn_fixture(drawing, length) if fixture is None else _stored_fixture(fixture, db)
        metal = material or part.material
        found = simulated.truth_of(part, stated_conditions(**vars(air), material=metal))
        geometry, kind, f0 = found.geometry, found.geometry.kind, found.geometry.f0
        value = truth.value_for(kind) if is_stated else found.value
        device = simulated.fixture_device(geometry, value)
        what = f"a fixture with {kind.symbol} = {value:.5g} at {format_frequency(f0)}"
        what += f" ({geometry.conditions.describe()})"
    ports = ports or (1, 2)
    first, second, *_ = *ports, 2 if ports[0] == 1 else 1
    wiring, span = (first, second), widest_span(dialect, f0)
    serving = serve(device, dialect, port=port, wiring=wiring, span=span, seed=seed)
    with serving as simulator, suppress(KeyboardInterrupt):
        output.say(simulator.resource)
        output.note(f"Simulating {what}, as {dialect}. Ctrl-C stops it.")
        if unit:
            _take_moves(unit)
        while True:
            time.sleep(3600)


def _drawn_fixture(drawing: dict[str, Any], length: float | None) -> Fixture:
    usual = _USUAL_WALL if "width" in drawing else _USUAL_WALL | {"diameter": "4.42mm"}
    iris = IrisOptions(**arguments(IrisOptions, usual) | drawing)
    return new_fixture("simulated", iris.geometry, iris.size, length=length)


def _stored_fixture(name: str, db: str | None) -> Fixture:
    from db.fixtures import get_fixture

    with open_store(db, create=False) as store:
        return get_fixture(store, name)


def _detuned_filter(spec: Path, seed: int) -> "SimulatedFilter":
    from calib.tuning.filter.bench_target import on_the_bench
    from calib.workflows.designing.target import load_target
    from calib.workflows.practice.simulated_filter import SimulatedFilter

    return SimulatedFilter(on_the_bench(load_target(spec)), seed)


def _take_moves(unit: "SimulatedFilter") -> None:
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
