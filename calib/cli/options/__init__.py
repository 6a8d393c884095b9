"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from calib.errors import CalibError
from calib.iris.guides import Guide, parse_guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape, aperture_of
from calib.units import parse_frequency, parse_length, parse_percent
from calib.workflows.models.irises import target_of

T = TypeVar("T")


def parser(parse: Callable[[str], T]) -> Callable[[str | T], T]:
    """Report text that `parse` refuses as wrong usage. Defaults pass through, already in SI."""

    def parse_option(text: str | T) -> T:
        try:
            return parse(text) if isinstance(text, str) else text
        except CalibError as error:
            raise typer.BadParameter(str(error)) from error

    return parse_option


def length_option(*names: str, help: str) -> object:
    return typer.Option(*names, parser=parser(parse_length), metavar="LENGTH", help=help)


def frequency_option(*names: str, help: str) -> object:
    return typer.Option(*names, parser=parser(parse_frequency), metavar="FREQUENCY", help=help)


def percent_option(*, help: str) -> object:
    return typer.Option(
        parser=parser(parse_percent), metavar="PERCENT", show_default=False, help=help
    )


Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Db = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="PATH_OR_URL",
        help="The store. Default: CALIB_DB, else a file in your data folder.",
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
    typer.Option(
        "--report", dir_okay=False, metavar="FILE", help="Write one self-contained HTML page."
    ),
]

IrisKind = Annotated[
    Kind, typer.Option("--kind", case_sensitive=False, help="Where the iris sits.")
]
GuideChoice = Annotated[
    Guide,
    typer.Option(
        "--guide",
        parser=parser(parse_guide),
        metavar="GUIDE",
        help="WR-90, WG16, R100 or 22.86x10.16mm.",
    ),
]
AnyGuide = Annotated[
    Guide | None,
    typer.Option("--guide", parser=parser(parse_guide), metavar="GUIDE", help="In this guide."),
]
F0 = Annotated[float, frequency_option("--f0", help="The resonant frequency, like 12GHz.")]
Thickness = Annotated[
    float, length_option("--thickness", help="The wall's thickness, like 1.23mm.")
]
AnyDiameter = Annotated[
    float | None, length_option("--diameter", help="Of a round hole: 4.42mm, 0.174in or 174mil.")
]
Width = Annotated[float | None, length_option("--width", help="Of a window, like 8.5mm.")]
IrisShape = Annotated[
    Shape | None,
    typer.Option("--shape", case_sensitive=False, help="A round hole, or a full-height window."),
]
CornerRadius = Annotated[
    float | None,
    length_option("--corner-radius", help="What the cutter leaves beside a window. Default: 0."),
]
ModeIndex = Annotated[int, typer.Option("--mode-index", min=1, help="s of the TE10s cavities.")]
TargetK = Annotated[float | None, typer.Option("--k", help="The wanted coupling coefficient.")]
TargetQe = Annotated[float | None, typer.Option("--qe", help="The wanted external Q.")]


def target_for(kind: Kind, k: float | None, qe: float | None) -> float:
    try:
        return target_of(kind, k, qe, prefix="--")
    except CalibError as error:
        raise typer.BadParameter(str(error)) from error


def aperture_for(
    shape: Shape | None, diameter: float | None, width: float | None
) -> tuple[Shape, float]:
    try:
        return aperture_of(shape, diameter, width, prefix="--")
    except CalibError as error:
        raise typer.BadParameter(str(error)) from error


def plot_paths(plot: Path | None, count: int) -> list[Path | None]:
    if plot is None:
        return [None] * count
    from calib.report.page import check_figure_path

    try:
        check_figure_path(plot)
    except CalibError as error:
        raise typer.BadParameter(str(error), param_hint="--plot") from error
    if not plot.parent.is_dir():
        raise typer.BadParameter(f"There is no folder '{plot.parent}'.", param_hint="--plot")
    if count == 1:
        return [plot]
    return [plot.with_stem(f"{plot.stem}-{number}") for number in range(1, count + 1)]
