"""`calib fit`."""

from datetime import datetime
from typing import Annotated

import typer

from calib.cli import options, output
from calib.home import open_existing
from calib.iris.bases import DEFAULT_BASE, Base
from calib.iris.kind import Kind
from calib.iris.shape import Shape


def _day(help: str) -> object:
    return typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=help)


def fit(
    name: Annotated[str, typer.Argument(help="The model's name. Each fit is a new version.")],
    base: Annotated[
        Base, typer.Option(case_sensitive=False, help="The model to correct.")
    ] = DEFAULT_BASE,
    process: Annotated[str | None, typer.Option(help="Only parts made this way.")] = None,
    guide: options.AnyGuide = None,
    kind: Annotated[
        Kind | None, typer.Option(case_sensitive=False, help="Only this kind of iris.")
    ] = None,
    shape: Annotated[
        Shape | None,
        typer.Option(case_sensitive=False, help="Which to fit, if both shapes were measured."),
    ] = None,
    since: Annotated[datetime | None, _day("Only results from this UTC day on.")] = None,
    until: Annotated[datetime | None, _day("Only results to the end of this UTC day.")] = None,
    include_simulated: Annotated[
        bool, typer.Option("--include-simulated", help="Use the simulator's results too.")
    ] = False,
    report: options.Report = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Fit a corrected model to the stored results."""
    from calib.cli.views.models import show_model
    from calib.workflows.models.fitting import fit_model, select

    selection = select(
        process, guide, kind, since and since.date(), until and until.date(), include_simulated
    )
    with open_existing(db, output.warn) as store:
        model = fit_model(store, name, base, selection, shape)
    show_model(model, report, as_json)
