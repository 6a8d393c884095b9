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
from calib.errors import CalibError, explain_os_error
from db.errors import StoreError
from instruments.errors import InstrumentError

# In the order of --help, which follows the work.
_COMMANDS = (
    *("demo.demo", "examples.examples", "bench.bench", "iris.predict", "iris.solve"),
    *("analyze.analyze", "measure.measure", "importing.import_", "importing.gauge", "fit.fit"),
    *("design.synthesize", "design.design", "design.response", "design.recut"),
    "serve.serve",
)
_RUNNING_FOR_HOURS = {"bench", "serve", "simulate", "--serve", "--watch"}
_GROUPS = ("tune", "fixture", "instrument", "sweep", "results", "model", "db")


def build_app(asked: str | None = None) -> typer.Typer:
    """With every command, or only the one that is `asked` for: options take long to build."""
    app = typer.Typer(
        help="Measure waveguide irises, calibrate their model, and design and tune filters.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(invoke_without_command=True)(_show_version)
    places = {path.split(".")[1].rstrip("_"): path for path in _COMMANDS}
    places |= {group: f"{group}.app" for group in _GROUPS}
    for name in [asked] if asked in places else places:
        module, attribute = places[name].split(".")
        found = getattr(import_module(f"calib.cli.commands.{module}"), attribute)
        if asked not in (name, None):  # It is only listed.
            summary = found.info.help if name in _GROUPS else found.__doc__
            app.command(name, help=summary)(lambda: None)
        elif name in _GROUPS:
            group = typer.Typer(name=name, help=found.info.help, no_args_is_help=True)
            for member in found.registered_commands:
                group.command(member.name)(command(member.callback))
            app.add_typer(group)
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
    asked = next((word for word in arguments if not word.startswith("-")), "")
    try:
        build_app(asked)(arguments, prog_name="calib")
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
