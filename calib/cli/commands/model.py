"""`calib model`: look at, hand over and promote fitted models."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import options, output
from calib.cli.options import Db, Document
from calib.home import open_existing, open_store
from calib.iris.kind import Kind
from calib.report.table import Table
from calib.workflows.models.choosing import load_calibrated, write_model_file
from calib.workflows.options.planning import STOCK, PlanOptions

if TYPE_CHECKING:
    from calib.fit.calibrated import CalibratedModel

app = typer.Typer()

Choice = Annotated[
    str, typer.Argument(metavar="MODEL", help="NAME, NAME@VERSION, a .json file or a URL.")
]
Leading = Annotated[
    str | None, typer.Argument(metavar="[MODEL]", help="Default: the promoted, else newest.")
]
Process = Annotated[str, typer.Option(help="Only parts made this way.")]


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
    return [brief_json(found) | {"promoted": bool(promoted)} for found, promoted in entries]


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
        summary, document = change_promotion(store, label, process)
    output.say(summary)
    return document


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
        headings = "Time", "Action", "Model", "Process", "Operator"
        output.show(Table("", headings, [[*e.values()] for e in entries]).without_blank_columns())
    else:
        output.say("No model was ever promoted. 'calib model promote NAME' does it.")
    return [entry | {"warnings": list[str]()} for entry in entries]


@app.command()
def suggest(
    choice: Leading = None,
    *,
    asked: PlanOptions,
    spec: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plan for this filter. Needs no model.")
    ] = None,
    kind: Annotated[
        list[Kind] | None, typer.Option(case_sensitive=False, help="Default: all. May repeat.")
    ] = None,
    thickness: Annotated[
        list[str] | None, typer.Option(metavar="LENGTH", help="A wall that you stock. May repeat.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(file_okay=False, metavar="DIR", help="Write each fixture's drawing here."),
    ] = None,
    db: Db = None,
) -> Document:
    """The test irises whose measurement would teach most, for a filter or for a model."""
    from calib.cli.views.models import show_plan
    from calib.workflows.designing.planning import plan_fixtures

    walls = [STOCK.value_of(text) for text in thickness or ()]
    plan = plan_fixtures(choice, spec, asked, kind or (), walls, db, output.warn)
    document = plan.deliver(asked, out, db)
    show_plan(plan)
    if out:
        output.note(f"Wrote the drawings to '{out}'.")
    if asked.register:
        output.say("They are registered. 'calib model campaign' shows how far they have come.")
    return document


@app.command()
def campaign(
    name: Annotated[str | None, typer.Argument(help="The filter's, or the model's.")] = None,
    process: Process = "",
    db: Db = None,
) -> Document:
    """Which of the planned fixtures are cut, gauged and measured."""
    from calib.report.campaign import NO_CAMPAIGN
    from calib.workflows.models.campaigns import campaigns_of

    with open_existing(db, output.warn) as store:
        campaigns = campaigns_of(store, name, process)
    output.show(*(each.table() for each in campaigns))
    if not campaigns:
        output.say(NO_CAMPAIGN)
    return {"campaigns": [each.as_json() for each in campaigns], "warnings": []}


@app.command()
def drift(
    choice: Leading = None,
    process: Process = "",
    plot: options.Figure = None,
    db: Db = None,
) -> Document:
    """Whether new parts still have the k, Qe and length that their model learnt."""
    from calib.workflows.models.drift import watch

    found = watch(choice, process, plot, db)
    output.show(found.table())
    return found.as_json()


@app.command()
def paper() -> Document:
    """Jennings and Gray's ten measured irises beside each model's error on them."""
    from calib.cli.views.models import show_comparison
    from calib.workflows.models.paper import compare_with_paper

    show_comparison(comparison := compare_with_paper())
    return comparison


def _done(model: "CalibratedModel", summary: str, **extra: object) -> Document:
    output.say(summary)
    identity = {"name": model.calibration.name, "version": model.calibration.version}
    return identity | extra | {"warnings": list(model.warnings)}
