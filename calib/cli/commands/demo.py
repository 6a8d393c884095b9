"""`calib demo` and `calib examples`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from calib.cli import output
from calib.cli.options import Document
from calib.report.table import Table
from calib.tuning.hand import describe_move
from calib.workflows.options import values


def demo(
    serve: Annotated[bool, values.switch("Then open the pages on the demo's data.")] = False,
    port: Annotated[int, values.whole(0, 65535, "For --serve. Default: any free one.")] = 0,
) -> None:
    """Run the whole loop in a scratch store, with no analyzer."""
    from calib.cli.views.models import show_errors
    from calib.workflows.practice.demo import corrections, fit_paper, measure_simulated
    from calib.workflows.practice.tuning import demonstrate, scratch_store

    with scratch_store() as store:
        output.say("1. Measure three simulated fixtures on a simulated analyzer, over VISA.\n")
        headings = ["Fixture", "Read from the sweep", "Truth", "Error"]
        output.show(Table("", headings, [*measure_simulated(store)], "<<>>"))
        output.say("\nThese results are marked simulated, so the fit leaves them out.")

        output.say(
            "\n2. Import the ten real measurements of Jennings and Gray (1984), and fit their "
            "formula to them."
        )
        model = fit_paper(store)
        show_errors(model.calibration)

        output.say("\n3. Solve for the diameter, in mm, that gives what each iris measured.\n")
        headings = ["Iris", "Wanted", "As cut", "Uncorrected", "Full wave", "Corrected", ""]
        output.show(Table("", headings, [*corrections(store, model)], "<<>>>>"))

        output.say("\n4. Bring a detuned, simulated filter into spec by following the advice.\n")
        rows = [_step_row(progress.document) for progress in demonstrate(store=store)]
        output.show(Table("", ("Sweep", "Return loss", "Moves"), rows, ">>"))

        output.say("\nYour own store was not touched. 'calib --help' lists the commands.")
        output.say("To measure, tune and design on the simulator, run 'calib bench --practice'.")
        if serve:
            from calib.web import server

            server.serve(store, "127.0.0.1", port, None, _open_pages)


def _step_row(step: Document) -> tuple[str, ...]:
    moves = [describe_move(move["screw"], move["turns"]) for move in step["moves"]]
    more = f"; and {len(moves) - 2} more" if moves[2:] else ""
    advice = "none: in spec" if step["in_spec"] else "; ".join(moves[:2]) + more
    return str(step["sweep"]), f"{step['return_loss_db']:.1f} dB", advice


def _open_pages(url: str) -> None:
    output.say(f"\nThe pages are at {url}")
    output.note("Ctrl-C stops the service and removes the demo's data.")
    output.browse(url)


def examples(
    folder: Annotated[Path, typer.Argument(file_okay=False, help="Made if it does not exist.")],
) -> Document:
    """Copy the manual's sweeps, table and specs to a folder. Nothing is overwritten."""
    folder.mkdir(parents=True, exist_ok=True)
    copied, warnings = [], []
    for example in sorted(filter(Path.is_file, Path(__file__).parents[2].glob("examples/**/*"))):
        copy = folder / example.name
        if copy.exists():
            warnings.append(f"'{copy}' exists already, and is unchanged.")
        else:
            copied.append(str(shutil.copyfile(example, copy)))
    output.say(f"Copied {len(copied)} files to '{folder}'. The sweeps are simulated.")
    return {"files": copied, "warnings": warnings}
