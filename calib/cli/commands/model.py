"""`calib model`: look at, hand over and promote fitted models."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import options, output
from calib.cli.options import Db, Document
from calib.home import open_existing, open_store
from calib.iris.guides import Guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.report.table import Table
from calib.workflows.models.choosing import (
    leading_model,
    load_calibrated,
    write_model_file,
)
from calib.workflows.options import values
from calib.workflows.options.design import LengthUnits, Units
from calib.workflows.options.iris import guide_option

if TYPE_CHECKING:
    from calib.fit.calibrated import CalibratedModel

app = typer.Typer(name="model", help="List, hand over, promote and improve fitted models.")

Choice = Annotated[
    str, typer.Argument(metavar="MODEL", help="NAME, NAME@VERSION, a .json file or a URL.")
]
_STOCK = values.length("", flag="thickness")


@app.command("list")
def list_all(db: Db = None) -> list[Document]:
    """Every version of every model, with its error on left-out parts."""
    from calib.fit.summary import brief_json
    from calib.report.models import catalogue_table
    from calib.workflows.models.fitting import catalogue

    with open_existing(db, output.warn) as store:
        entries = catalogue(store)
    if entries:
        output.show(catalogue_table(entries))
        output.warn(warning for calibration, _ in entries for warning in calibration.stale)
    else:
        output.say("No models. 'calib fit NAME' makes one.")
    return [brief_json(found) | {"promoted": promoted} for found, promoted in entries]


@app.command()
def show(choice: Choice, report: options.Report = None, db: Db = None) -> Document:
    """A model's terms, range and errors."""
    from calib.cli.views.models import show_model

    return show_model(load_calibrated(choice, db), report)


@app.command()
def export(
    choice: Choice,
    out: Annotated[Path, typer.Option(dir_okay=False, metavar="FILE", help="A .json file.")],
    db: Db = None,
) -> Document:
    """Write a model's file, which works as --model without a store."""
    model = load_calibrated(choice, db)
    write_model_file(model, out)
    return _done(model, f"Wrote {model.name} to '{out}'.", file=str(out))


@app.command("import")
def import_one(
    source: Annotated[str, typer.Argument(metavar="FILE_OR_URL")],
    name: Annotated[str | None, typer.Option(help="Store it under another name.")] = None,
    db: Db = None,
) -> Document:
    """Store a model that was fitted elsewhere."""
    from calib.workflows.models.fitting import import_model

    found = load_calibrated(source if "://" in source else Path(source), db)
    with open_store(db) as store:
        model = import_model(store, found, name)
    return _done(model, f"{model.name} is in the store.")


@app.command()
def promote(
    label: Annotated[str | None, typer.Argument(metavar="[NAME[@VERSION]]")] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take back the last promotion.")] = False,
    process: Annotated[
        str | None, typer.Option(help="Whose default it is. Default: that of the model's parts.")
    ] = None,
    db: Db = None,
) -> Document:
    """Make a model a process's default for the irises that it covers."""
    from calib.workflows.models.promoting import change_promotion

    if undo == (label is not None):
        raise typer.BadParameter("Give a model's name, or else --undo.")
    with open_store(db, create=False) as store:
        promoted = change_promotion(store, label, process)
    output.say(promoted.summary)
    return promoted.as_json()


@app.command()
def history(db: Db = None) -> list[Document]:
    """Who promoted which model, and when."""
    from db.models import promotion_history

    with open_existing(db, output.warn) as store:
        promotions = promotion_history(store)
    entries = [
        {
            "at": promotion.created_at.isoformat(timespec="seconds"),
            "action": "undone" if promotion.undoes_id else "promoted",
            "model": promotion.model.label,
            "process": promotion.process,
            "operator": promotion.operator,
        }
        for promotion in promotions
    ]
    if entries:
        rows = [list(entry.values()) for entry in entries]
        output.show(
            Table(
                "", ("Time", "Action", "Model", "Process", "Operator"), rows
            ).without_blank_columns()
        )
    else:
        output.say("No model was ever promoted. 'calib model promote NAME' does it.")
    return [entry | {"warnings": list[str]()} for entry in entries]


@app.command()
def suggest(
    choice: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="Default: the promoted, else newest.")
    ] = None,
    count: Annotated[int, typer.Option(min=1, max=30, help="How many irises.")] = 4,
    guide: Annotated[Guide | None, guide_option("Default: as the model was measured.")] = None,
    f0: Annotated[float | None, values.frequency("Default: as the model was measured.")] = None,
    kind: Annotated[
        list[Kind] | None, typer.Option(case_sensitive=False, help="Default: all. May repeat.")
    ] = None,
    thickness: Annotated[
        list[str] | None, typer.Option(metavar="LENGTH", help="A wall that you stock. May repeat.")
    ] = None,
    shape: Annotated[Shape | None, values.choice(Shape, "Take a model of this shape.")] = None,
    corner_radius: Annotated[
        float | None, values.length("Of windows. Default: as the model was measured.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(file_okay=False, metavar="DIR", help="Write each fixture's drawing here."),
    ] = None,
    units: Units = LengthUnits.MM,
    db: Db = None,
) -> Document:
    """The test irises whose measurement would shrink a model's uncertainty most."""
    from calib.cli.views.models import show_suggestions
    from calib.fit import suggest as planning

    walls = [_STOCK.value_of(text) for text in thickness or ()]
    if choice is None:
        with open_existing(db, output.warn) as store:
            model = leading_model(store, shape)
    else:
        model = load_calibrated(choice, db)
        if shape not in (None, model.calibration.shape):
            raise typer.BadParameter(
                f"{model.name} is a model of {model.calibration.shape.noun}s.", param_hint="--shape"
            )
    suggestions = planning.suggest(model, count, guide, f0, kind or (), walls, corner_radius)
    files: list[Path] = []
    warnings = (*model.warnings, *model.caveats)
    if out:
        from calib.workflows.models.drawing import draw_fixtures

        files, lacking = draw_fixtures([each.expected for each in suggestions], out, units)
        warnings += lacking
    show_suggestions(model.name, suggestions)
    if files:
        output.note(f"Wrote {len(files)} files to '{out}'.")
    return {
        "model": model.name,
        "irises": [suggestion.as_json() for suggestion in suggestions],
        "files": list(map(str, files)),
        "warnings": warnings,
    }


@app.command()
def paper() -> Document:
    """Jennings and Gray's ten measured irises beside each model's error on them."""
    from calib.cli.views.models import show_comparison
    from calib.workflows.models.paper import compare_with_paper

    show_comparison(comparison := compare_with_paper())
    return comparison.as_json()


def _done(model: "CalibratedModel", summary: str, **extra: object) -> Document:
    output.say(summary)
    identity = {"name": model.calibration.name, "version": model.calibration.version}
    return identity | extra | {"warnings": list(model.warnings)}
