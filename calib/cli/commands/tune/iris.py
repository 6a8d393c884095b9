"""`calib tune iris`."""

from typing import Annotated

import typer

from calib.cli import options, output
from calib.home import open_existing
from calib.iris.kind import Kind


def iris(
    name: Annotated[str, typer.Argument(help="A fixture that has been measured.")],
    k: options.TargetK = None,
    qe: options.TargetQe = None,
    travel: Annotated[
        float | None,
        typer.Option(
            metavar="TURNS", help="How far the screw goes in; 0 if there is none. Default: 6."
        ),
    ] = None,
    accuracy: Annotated[
        float, options.percent_option(help="How close is close enough. Default: 0.5%.")
    ] = 0.005,
    model: options.ModelChoice = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """How to bring one iris to a k or Qe: turns of its screw, or a new size."""
    from calib.cli.views.tuning.iris import advice_lines
    from calib.workflows.tuning.iris import tune_iris
    from db.fixtures import get_fixture

    with open_existing(db, output.warn) as store:
        fixture = get_fixture(store, name)
        target = options.target_for(Kind(fixture.kind), k, qe)
        advice = tune_iris(store, fixture, target, model, travel, accuracy)
    if as_json:
        output.emit(advice.as_json())
        return
    lines = advice_lines(advice)
    for line in lines:
        output.say(line)
    output.warn(warning for warning in advice.warnings if warning not in lines)
