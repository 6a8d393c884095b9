"""`calib tune iris`."""

from typing import Annotated

import typer

from calib.cli import options, output
from calib.home import open_existing
from calib.iris.kind import Kind
from calib.workflows.options import values
from calib.workflows.options.iris import CouplingOptions


def iris(
    name: Annotated[str, typer.Argument(help="A fixture that has been measured.")],
    wanted: CouplingOptions,
    travel: Annotated[
        float | None,
        values.number("How many turns the screw goes in; 0 if there is none. Default: 6."),
    ] = None,
    accuracy: Annotated[float, values.percent("How close is close enough. Default: 0.5%.")] = 0.005,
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
        target = wanted.value_for(Kind(fixture.kind))
        advice = tune_iris(store, fixture, target, model, travel, accuracy)
    if as_json:
        output.emit(advice.as_json())
        return
    lines = advice_lines(advice)
    for line in lines:
        output.say(line)
    output.warn(warning for warning in advice.warnings if warning not in lines)
