"""`calib tune`."""

import typer

from calib.cli.commands.tune import records
from calib.cli.commands.tune.filter import tune_filter, units
from calib.cli.commands.tune.iris import iris
from calib.cli.commands.tune.mend import screws, undo
from calib.cli.commands.tune.practice import practice

app = typer.Typer(name="tune", help="Say which screw to turn, and how far.")
app.command()(iris)
app.command("filter")(tune_filter)
app.command()(undo)
app.command()(screws)
app.command()(units)
app.command()(records.report)
app.command()(records.certificate)
for mending in records.history, records.rename, records.move, records.remove:
    app.command()(mending)
app.command()(practice)
