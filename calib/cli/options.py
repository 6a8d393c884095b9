"""How a function becomes a command, and the options that only the command line has."""

import inspect
import io
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import wraps
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any

import typer

from calib.cli import output
from calib.errors import CalibError
from calib.workflows.options import Option, OptionError, UsageError, spread

Document = dict[str, Any]

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Db = Annotated[
    str | None,
    typer.Option(
        metavar="PATH_OR_URL", help="The store. Default: CALIB_DB, else a file in your data folder."
    ),
]
ModelChoice = Annotated[
    str | None,
    typer.Option(
        "--model",
        metavar="MODEL",
        help="formula, fullwave, a stored NAME or NAME@VERSION, a .json file or a URL. "
        "Default: the promoted model that covers the case, else fullwave.",
    ),
]
Report = Annotated[
    Path | None,
    typer.Option(dir_okay=False, metavar="FILE", help="Write one self-contained HTML page."),
]
Reason = Annotated[str, typer.Option(help="Why, for the history.")]
SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="The filter's TOML file.")]
Serial = Annotated[str, typer.Option(metavar="SERIAL", help="Which unit is on the bench.")]


def _figure_path(given: str) -> Path:
    from calib.report.page import check_figure_path

    check_figure_path(path := Path(given))
    if not path.parent.is_dir():
        raise CalibError(f"There is no folder '{path.parent}'.")
    return path


_DRAWN = "Draw it to a .png, .svg or .pdf."
Figure = Annotated[Path | None, Option(_DRAWN, _figure_path, "FILE")]
Plot = Annotated[
    Path | None, Option(f"{_DRAWN} Several sweeps give FILE-1, FILE-2...", _figure_path, "FILE")
]


def command(function: Callable[..., Any]) -> Callable[..., None]:
    """What typer runs. The function may take shared options beside typer's own.

    One that says its answer in words and also returns it as a document gets `--json`, which prints
    the document instead. The document's warnings and its error are told for it.
    """
    function = spread(function, _flag)
    signature = inspect.signature(function)
    has_document = signature.return_annotation is not None

    @wraps(function)
    def run(**given: Any) -> None:
        as_json = has_document and given.pop("as_json")
        try:
            with redirect_stdout(io.StringIO() if as_json else sys.stdout):
                document = function(**given)
        except OptionError as error:
            raise typer.BadParameter(error.reason, param_hint=f"--{error.option.flag}") from error
        except UsageError as error:
            raise typer.BadParameter(error.with_flags) from error
        if has_document:
            _conclude(document, as_json)

    if has_document:
        flag = Parameter("as_json", Parameter.KEYWORD_ONLY, default=False, annotation=Json)
        parameters = [*signature.parameters.values(), flag]
        vars(run)["__signature__"] = signature.replace(parameters=parameters)
    return run


def _flag(option: Option) -> Parameter:
    kind = str | None if option.metavar else bool
    help = f"{option.help}  [required]" if option.is_required else option.help
    declared = typer.Option(f"--{option.flag}", metavar=option.metavar or None, help=help)
    annotation = Annotated[kind, declared]  # type: ignore[valid-type]
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _conclude(document: Document | list[Document], as_json: bool) -> None:
    outcome = document if isinstance(document, dict) else {}
    warnings = outcome.setdefault("warnings", [])
    if as_json:
        output.emit(document)
    else:
        output.warn(warnings)
    exit_if_failed(outcome)


def exit_if_failed(document: Document) -> None:
    if "error" in document:
        output.note(f"Error: {document['error']}")
        raise typer.Exit(1)


def plot_paths(plot: Path | None, count: int) -> list[Path | None]:
    if plot is None or count == 1:
        return [plot] * count
    return [plot.with_stem(f"{plot.stem}-{number}") for number in range(1, count + 1)]
