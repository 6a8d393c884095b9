"""`calib demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import output
from calib.report.table import Table
from calib.tuning.hand import describe_move
from calib.units import MM

if TYPE_CHECKING:
    from db.store import Store


def demo(
    serve: Annotated[
        bool, typer.Option("--serve", help="Then open the pages on the demo's data.")
    ] = False,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="For --serve. Default: any free one.")
    ] = 0,
) -> None:
    """Run the whole loop in a scratch store, with no analyzer."""
    import tempfile

    from db.store import Store

    with (
        tempfile.TemporaryDirectory(prefix="calib-demo-") as folder,
        Store.open(Path(folder, "demo.sqlite")) as store,
    ):
        _measure(store)
        _calibrate(store)
        _tune(store)
        output.say("\nYour own store was not touched. 'calib --help' lists the commands.")
        output.say("To measure, tune and design on the simulator, run 'calib bench --practice'.")
        if serve:
            from calib.web import server

            server.serve(store, "127.0.0.1", port, None, _open_pages)


def _measure(store: "Store") -> None:
    from calib.workflows.practice.demo import measure_simulated

    output.say("1. Measure three simulated fixtures on a simulated analyzer, over VISA.\n")
    rows = []
    for done, truth in measure_simulated(store):
        found = done.analysis.extraction
        value = found.kind.describe(found.value, found.u_value)
        miss = f"{100 * (found.value / truth - 1):+.3f} %"
        rows.append((done.result.fixture.name, value, f"{truth:.5g}", miss))
    output.show(Table("", ("Fixture", "Read from the sweep", "Truth", "Error"), rows, "<<>>"))
    output.say("\nThese results are marked simulated, so the fit leaves them out.")


def _calibrate(store: "Store") -> None:
    from calib.cli.views.models import show_errors
    from calib.workflows.practice.demo import corrections, fit_paper

    output.say(
        "\n2. Import the ten real measurements of Jennings and Gray (1984), and fit their formula "
        "to them."
    )
    model = fit_paper(store)
    show_errors(model.calibration)
    output.say("\n3. Solve for the diameter, in mm, that gives what each iris measured.\n")
    rows = []
    for each in corrections(store, model):
        fixture, corrected = each.result.fixture, each.corrected
        rows.append(
            (
                fixture.name,
                f"{corrected.prediction.geometry.kind.symbol} = {each.result.value:.4g}",
                *(f"{size / MM:.3f}" for size in (fixture.size, each.formula, each.fullwave)),
                f"{corrected.size / MM:.3f} ± {(corrected.u_size or 0) / MM:.3f}",
                "outlier" * (fixture.name in model.calibration.validation.outliers),
            )
        )
    headings = ("Iris", "Wanted", "As cut", "Uncorrected", "Full wave", "Corrected", "")
    output.show(Table("", headings, rows, "<<>>>>"))


def _tune(store: "Store") -> None:
    from calib.workflows.practice.tuning import demonstrate

    output.say("\n4. Bring a detuned, simulated filter into spec by following the advice.\n")
    rows = []
    for progress in demonstrate(store=store):
        found, moves = progress.document, progress.outcome.advice.moves
        advice = "; ".join(describe_move(move.screw, move.turns) for move in moves[:2])
        more = f"; and {len(moves) - 2} more" if moves[2:] else ""
        verdict = "none: in spec" if found["in_spec"] else advice + more
        rows.append((str(found["sweep"]), f"{found['return_loss_db']:.1f} dB", verdict))
    output.show(Table("", ("Sweep", "Return loss", "Moves"), rows, ">>"))


def _open_pages(url: str) -> None:
    import threading
    import webbrowser

    output.say(f"\nThe pages are at {url}")
    output.note("Ctrl-C stops the service and removes the demo's data.")
    # Some browsers do not return until they are closed.
    threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
