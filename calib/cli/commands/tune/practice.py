"""`calib tune practice`."""

import textwrap
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import options, output
from calib.errors import CalibError

if TYPE_CHECKING:
    from calib.workflows.practice.tuning import Practice
    from calib.workflows.tuning.filter.session import Progress


def practice(
    spec_file: Annotated[
        Path | None, typer.Argument(metavar="[SPEC]", help="Default: a filter of order 5.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Each number gives another unit.")] = 0,
    as_json: options.Json = False,
) -> None:
    """Tune a simulated filter by typing your moves. Nothing is stored."""
    from calib.cli.views.tuning.bars import draw_moves
    from calib.workflows.designing.target import load_target
    from calib.workflows.practice.tuning import practice_bench

    console = output.console(stderr=as_json)
    with practice_bench(load_target(spec_file).spec if spec_file else None, seed) as bench:
        while True:
            progress = bench.sweep()
            warnings = progress.document["warnings"]
            taken = sum(len(textwrap.wrap(f"Warning: {w}", console.width)) for w in warnings)
            title, height = f"Sweep {len(progress.steps)}", console.height - taken - 3
            console.print(draw_moves(progress.outcome, console, title, height))
            output.warn(warnings)
            if progress.document["in_spec"] or not _take_moves(bench, progress):
                break
    if as_json:
        output.emit(progress.document)


def _take_moves(bench: "Practice", progress: "Progress") -> bool:
    """Make the moves that are typed. False when the learner has had enough."""
    from calib.workflows.tuning.filter.turns import parse_turns

    advised = {move.screw: move.turns for move in progress.outcome.advice.moves}
    with suppress(EOFError, KeyboardInterrupt):
        while True:
            output.note("Type your moves, like R1=-1/4 R2=0.5. Enter makes those advised; q quits.")
            if (line := input().strip()).lower() in ("q", "quit"):
                break
            try:
                bench.turn(parse_turns([line], bench.session.target) if line else advised)
            except CalibError as error:
                output.note(str(error))
            else:
                return True
    return False
