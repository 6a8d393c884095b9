"""The `calib` command."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from calib.cli import output
from calib.cli.options import command
from calib.failures import FORESEEN, explain

# Each one's place in `commands`, and its line of --help, which so imports none of them.
_COMMANDS = {
    "demo": ("demo.demo", "Run the whole loop, with no analyzer."),
    "examples": ("demo.examples", "Copy the manual's sweeps, table and specs."),
    "bench": ("bench.bench", "Measure, tune and design in this PC's browser."),
    "predict": ("iris.predict", "The k or Qe of an iris."),
    "solve": ("iris.solve", "The iris that gives a k or Qe."),
    "analyze": ("analyze.analyze", "Read k or Qe from saved sweeps."),
    "measure": ("measure.measure", "Sweep a fixture, and store its k or Qe."),
    "import": ("importing.import_", "Store a table of earlier measurements."),
    "gauge": ("importing.gauge", "Take dimensions from a measuring machine's report."),
    "fit": ("fit.fit", "Fit a corrected model to the stored results."),
    "synthesize": ("design.synthesize", "A spec's coupling matrix, k and Qe."),
    "design": ("design.design", "A filter's dimensions, from a spec or a datasheet."),
    "response": ("design.response", "A filter's response, from its dimensions."),
    "recut": ("design.recut", "The next drawing, from first articles' sweeps."),
    "serve": ("serve.serve", "Serve the store's pages and API, read-only."),
    "tune": ("tune.app", "Say which screw to turn, and how far."),
    "fixture": ("fixture.app", "Register, look up and mend test irises."),
    "instrument": ("instrument.app", "Find, test and simulate network analyzers."),
    "sweep": ("sweep.app", "Look into a sweep's file."),
    "results": ("results.app", "List, mend, exclude, reanalyse and export results."),
    "model": ("model.app", "List, hand over, promote and improve fitted models."),
    "db": ("db.app", "Back up, check and copy the store."),
}
_RUNNING_FOR_HOURS = {"bench", "serve", "simulate", "--serve", "--watch"}


def build_app(asked: str | None = None) -> typer.Typer:
    """With every command, or only the one that is `asked` for, and the others merely listed."""
    app = typer.Typer(
        help="Measure waveguide irises, calibrate their model, and design and tune filters.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(invoke_without_command=True)(_show_version)
    for name, (place, summary) in _COMMANDS.items():
        if asked not in (name, None):
            app.command(name, help=summary)(lambda: None)
            continue
        module, attribute = place.split(".")
        found = getattr(import_module(f"calib.cli.commands.{module}"), attribute)
        if attribute == "app":
            app.add_typer(group := typer.Typer(name=name, help=summary, no_args_is_help=True))
            for member in found.registered_commands:
                group.command(member.name)(command(member.callback))
        else:
            app.command(name)(command(found))
    return app


def _show_version(
    asked: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if asked:
        output.say(f"calib {import_module('importlib.metadata').version('iris-calib')}")
        raise typer.Exit


def run() -> NoReturn:
    """The entry point. Collecting garbage while importing and exiting took a quarter of a solve."""
    gc.set_threshold(2000 if _RUNNING_FOR_HOURS & {*sys.argv} else 1_000_000)
    status = main()
    gc.freeze()
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. The status is 0 when done, 1 when it failed, 2 for wrong usage."""
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    # The matrices are small: more threads only slow the start and the solves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    asked = next((word for word in arguments if not word.startswith("-")), "")
    try:
        build_app(asked)(arguments, prog_name="calib")
    except SystemExit as stop:
        return int(stop.code or 0)
    except Exception as error:
        if os.environ.get("CALIB_DEBUG") and not isinstance(error, FORESEEN):
            raise
        message = explain(error, "Run it again with CALIB_DEBUG=1 set, and report what it prints.")
        output.note(f"Error: {message}")
        if "--json" in arguments:
            output.emit({"error": message, "warnings": []})
        return 1
    return 0
