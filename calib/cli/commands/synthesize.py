"""`calib synthesize`."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options, output


def synthesize(
    spec: Annotated[Path, typer.Argument(metavar="SPEC", help="The filter's TOML file.")],
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the response to a .png, .svg or .pdf."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """A spec's coupling matrix, its k and Qe, and its response."""
    options.plot_paths(plot, 1)

    from calib.filters.reading import load_spec
    from calib.workflows.designing import synthesis

    found = synthesis.synthesize(load_spec(spec))
    if plot:
        from calib.report.page import save_figure
        from calib.report.synthesis import synthesis_figure

        save_figure(synthesis_figure(found.spec, found.matrix, found.sweep()), plot)
    if as_json:
        output.emit(found.as_json())
        return
    from calib.cli.views.synthesis import show_synthesis

    show_synthesis(found)
    output.warn(found.warnings)
