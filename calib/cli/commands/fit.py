"""`calib fit`."""

from functools import partial
from typing import Annotated

import typer

from calib.cli import output
from calib.cli.options import Db, Document, Report
from calib.home import open_existing
from calib.workflows.options.results import FitOptions


def fit(
    name: Annotated[str, typer.Argument(help="The model's name. Each fit is a new version.")],
    chosen: FitOptions,
    report: Report = None,
    db: Db = None,
) -> Document:
    """Fit a corrected model to the stored results."""
    from rich.progress import track

    from calib.cli.views.models import show_model
    from calib.workflows.models.fitting import fit_model

    console = output.console(stderr=True)
    bar = partial(track, console=console, transient=True, disable=not console.is_terminal)
    with open_existing(db, output.warn) as store:
        model = fit_model(store, name, chosen.base, chosen.selection, chosen.shape, bar)
    return show_model(model, report)
