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
from calib.cli.options import Commands
from calib.errors import CalibError, explain_os_error
from db.errors import StoreError
from instruments.errors import InstrumentError

# In the order of --help, which follows the work.
_COMMANDS = (
    *("demo.demo", "examples.examples", "bench.bench", "iris.predict", "iris.solve"),
    *("analyze.analyze", "measure.measure", "importing.import_", "fit.fit"),
    *("synthesize.synthesize", "design.design", "recut.recut", "serve.serve"),
)
_RUNNING_FOR_HOURS = {"bench", "serve", "simulate", "--serve", "--watch"}
_GROUPS = ("tune", "fixture", "instrument", "sweep", "results", "model", "db")


def build_app() -> typer.Typer:
    app = Commands(
        help="Measure waveguide irises, calibrate their model, and design and tune filters.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(invoke_without_command=True)(_show_version)
    for module, name in (command.split(".") for command in _COMMANDS):
        app.command(name.rstrip("_"))(getattr(import_module(f"calib.cli.commands.{module}"), name))
    for group in _GROUPS:
        app.add_typer(import_module(f"calib.cli.commands.{group}").app, no_args_is_help=True)
    return app


def _show_version(
    asked: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if asked:
        output.say(f"calib {import_module('importlib.metadata').version('iris-calib')}")
        raise typer.Exit


def run() -> NoReturn:
    """The entry point. Collecting garbage while importing and exiting took a quarter of a solve."""
    gc.set_threshold(2000 if _RUNNING_FOR_HOURS & {*sys.argv} else 200_000)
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
    try:
        build_app()(arguments, prog_name="calib")
    except SystemExit as stop:
        return int(stop.code or 0)
    except (CalibError, InstrumentError, StoreError) as error:
        return _fail(str(error), arguments)
    except OSError as error:
        return _fail(explain_os_error(error), arguments)
    except Exception as error:
        if os.environ.get("CALIB_DEBUG"):
            raise
        return _fail(
            f"calib failed unexpectedly ({type(error).__name__}: {error}). "
            "Run it again with CALIB_DEBUG=1 set, and report what it prints.",
            arguments,
        )
    return 0


def _fail(message: str, arguments: Sequence[str]) -> int:
    output.note(f"Error: {message}")
    if "--json" in arguments:
        output.emit({"error": message, "warnings": []})
    return 1
