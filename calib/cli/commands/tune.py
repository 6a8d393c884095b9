"""`calib tune`: the commands that say which screw to turn."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options, output
from calib.cli.commands import units
from calib.cli.options import Db, Json, Serial, SpecFile
from calib.errors import CalibError
from calib.home import open_existing, open_store
from calib.iris.kind import Kind
from calib.workflows.measuring.hookup import Hookup, require_correction
from calib.workflows.options.files import FileOptions
from calib.workflows.options.iris import CouplingOptions
from calib.workflows.options.units import UnitOptions
from calib.workflows.options.values import number, path, percent, switch

app = typer.Typer()


@app.command()
def iris(
    name: Annotated[str, typer.Argument(help="A fixture that has been measured.")],
    wanted: CouplingOptions,
    travel: Annotated[
        float | None, number("How many turns the screw goes in; 0 if there is none. Default: 6.")
    ] = None,
    accuracy: Annotated[float, percent("How close is close enough. Default: 0.5%.")] = 0.005,
    model: options.ModelChoice = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """How to bring one iris to a k or Qe: turns of its screw, or a new size."""
    from calib.cli.views.tuning.iris import show_advice
    from calib.workflows.tuning.iris import tune_iris
    from db.fixtures import get_fixture

    with open_existing(db, output.warn) as store:
        fixture = get_fixture(store, name)
        target = wanted.value_for(Kind(fixture.kind))
        advice = tune_iris(store, fixture, target, model, travel, accuracy)
    (output.emit if as_json else partial(show_advice, fixture))(advice)


@app.command("filter")
def tune_filter(
    spec_file: SpecFile,
    unit: Serial,
    known: UnitOptions,
    analyzer: Hookup,
    reading: FileOptions,
    file: Annotated[Path | None, path("A saved two-port sweep.")] = None,
    turned: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SCREW=TURNS",
            help="A move since the last sweep, like R3=-0.25; inward is +. Give it for each move.",
        ),
    ] = None,
    as_advised: Annotated[
        bool, switch("The last advice was carried out. --turned overrides a screw.")
    ] = False,
    watch: Annotated[bool, switch("Sweep until Ctrl+C, with a bar for each screw.")] = False,
    restart: Annotated[bool, switch("Count this as the unit's first sweep, after rework.")] = False,
    plot: options.Figure = None,
    record: Annotated[
        Path | None,
        path("Write the one-page record, as .html. Default: in your data folder, at the end."),
    ] = None,
    store_couplings: Annotated[
        bool, switch("Store the irises without screws as their fixtures' results.")
    ] = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find what is off in a whole filter, and the moves that bring it into spec."""
    if file and (watch or analyzer.is_given):
        raise typer.BadParameter("--file takes no --resource, --watch or option of the analyzer.")
    if record and record.suffix.lower() not in (".html", ".htm"):
        raise typer.BadParameter("The record is a page. End its name in .html.")

    from calib.cli.views.tuning import bars
    from calib.cli.views.tuning.filter import show_step
    from calib.filters.reading import load_spec
    from calib.filters.target import target_of
    from calib.workflows.tuning.filter.identity import FinishedUnitError
    from calib.workflows.tuning.filter.step import tune_step
    from calib.workflows.tuning.filter.turns import parse_turns
    from instruments.files.reading import read_sweep

    spec = load_spec(spec_file)
    parts = target_of(spec)
    try:
        turns = parse_turns(turned or [], parts)
    except CalibError as error:
        raise typer.BadParameter(str(error), param_hint="--turned") from error
    sweep = read_sweep(file, reading.hints) if file else None
    if sweep and not analyzer.allow_uncorrected:
        require_correction(sweep)
    with open_store(db) as store, ExitStack() as stack:
        source = sweep or stack.enter_context(analyzer.open(output.caution))
        step = partial(
            tune_step,
            as_advised=as_advised,
            restart=restart,
            plot=plot,
            record=record,
            couplings=store_couplings,
            watcher=stack.enter_context(bars.display()) if watch else None,
        )
        try:
            document, _ = step(store, spec, unit, source, turns, unit=known)
        except FinishedUnitError as error:
            may_ask = not (watch or as_json) and sys.stdin.isatty()
            if not (may_ask and typer.confirm(f"{error} Is this the same unit?", err=True)):
                raise CalibError(
                    f"{error} Nothing was stored. Check the serial; if it is right, add --again."
                ) from error
            document, _ = step(store, spec, unit, source, turns, unit=replace(known, again=True))
    (output.emit if as_json else show_step)(document)
    options.exit_if_failed(document)


for command in units.COMMANDS:
    app.command()(command)


@app.command()
def practice(
    spec_file: Annotated[
        Path | None, typer.Argument(metavar="[SPEC]", help="Default: a filter of order 5.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Each number gives another unit.")] = 0,
    as_json: Json = False,
) -> None:
    """Tune a simulated filter by typing your moves. Nothing is stored."""
    from calib.cli.views.tuning.bars import show_practice
    from calib.workflows.designing.target import load_target
    from calib.workflows.practice.tuning import practice_bench
    from calib.workflows.tuning.filter.turns import parse_turns

    with practice_bench(load_target(spec_file).spec if spec_file else None, seed) as bench:
        show_practice(progress := bench.sweep(), stderr=as_json)
        while not progress.document["in_spec"] and (line := _typed_moves()) is not None:
            advised = {move.screw: move.turns for move in progress.outcome.advice.moves}
            try:
                bench.turn(parse_turns([line], bench.session.target) if line else advised)
            except CalibError as error:
                output.note(str(error))
            else:
                show_practice(progress := bench.sweep(), stderr=as_json)
    if as_json:
        output.emit(progress.document)


def _typed_moves() -> str | None:
    """None when the learner has had enough."""
    output.note("Type your moves, like R1=-1/4 R2=0.5. Enter makes those advised; q quits.")
    try:
        line = input().strip()
    except (EOFError, KeyboardInterrupt):
        return None
    return None if line.lower() in ("q", "quit") else line
