"""`calib model`: look at, hand over and promote fitted models."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.bench.home import store_location
from calib.bench.models import load_calibrated, model_of
from calib.cli import options, output
from calib.iris.kind import Kind
from calib.units import MM

if TYPE_CHECKING:
    from calib.fit.calibrated import CalibratedModel
    from db.store import Store

app = typer.Typer(
    name="model", help="List, hand over, promote and improve fitted models.", no_args_is_help=True
)

Choice = Annotated[
    str, typer.Argument(metavar="MODEL", help="NAME, NAME@VERSION, a .json file or a URL.")
]


@app.command("list")
def list_all(db: options.Db = None, as_json: options.Json = False) -> None:
    """Every version of every model, with its error on left-out parts."""
    from calib.bench.calibration import catalogue
    from calib.fit.summary import brief_json
    from db.store import Store

    with Store.open(store_location(db)) as store:
        entries = catalogue(store)
    if as_json:
        output.emit([brief_json(found) | {"promoted": promoted} for found, promoted in entries])
        return
    if not entries:
        output.say("No models. 'calib fit NAME' makes one.")
        return
    rows = []
    for calibration, promoted in entries:
        rms, provenance = calibration.validation.rms, calibration.provenance
        marks = ("promoted" * promoted, "simulated" * provenance.simulated)
        rows.append(
            (
                calibration.label,
                calibration.base,
                str(len(calibration.validation.parts)),
                *(f"{100 * e.left_out:.2f} %" if e else "" for e in (rms.get("k"), rms.get("qe"))),
                f"{provenance.created_at:%Y-%m-%d %H:%M}",
                ", ".join(filter(None, marks)),
            )
        )
    headings = ("Model", "Base", "Parts", "k left out", "Qe left out", "Date (UTC)", "")
    output.table(headings, rows, align="<<>>>")


@app.command()
def show(
    choice: Choice,
    report: options.Report = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """A model's terms, range and errors."""
    from calib.cli.calibration import show_model

    show_model(load_calibrated(choice, db), report, as_json)


@app.command()
def export(
    choice: Choice,
    out: Annotated[Path, typer.Option(dir_okay=False, metavar="FILE", help="A .json file.")],
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Write a model's file, which works as --model without a store."""
    from calib.bench.models import write_model_file

    model = load_calibrated(choice, db)
    write_model_file(model, out)
    _done(model, f"Wrote {model.name} to '{out}'.", as_json, file=str(out))


@app.command("import")
def import_one(
    source: Annotated[str, typer.Argument(metavar="FILE_OR_URL")],
    name: Annotated[str | None, typer.Option(help="Store it under another name.")] = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Store a model that was fitted elsewhere."""
    from calib.bench.calibration import import_model
    from db.store import Store

    found = load_calibrated(source if "://" in source else Path(source), db)
    with Store.open(store_location(db)) as store:
        model = import_model(store, found, name)
    _done(model, f"{model.name} is in the store.", as_json)


@app.command()
def promote(
    label: Annotated[str | None, typer.Argument(metavar="[NAME[@VERSION]]")] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take back the last promotion.")] = False,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Make a model the default for the irises that it covers."""
    from db import models
    from db.store import Store

    if undo == (label is not None):
        raise typer.BadParameter("Give a model's name, or else --undo.")
    with Store.open(store_location(db), create=False) as store:
        if label is None:
            model = model_of(models.undo_promotion(store))
            action = f"The promotion of {model.name} is undone."
        else:
            stored = models.get_model(store, label)
            model = model_of(stored)
            models.promote(store, stored)
            action = f"{model.name} is promoted."
        defaults = _defaults(store)
    order = ", then ".join([*defaults, "fullwave"])
    summary = f"{action} The default is the first that covers the iris: {order}."
    _done(model, summary, as_json, *(() if undo else model.caveats), promoted=defaults)


@app.command()
def history(db: options.Db = None, as_json: options.Json = False) -> None:
    """Who promoted which model, and when."""
    from db.models import promotion_history
    from db.store import Store

    with Store.open(store_location(db)) as store:
        promotions = promotion_history(store)
    entries = [
        {
            "at": promotion.created_at.isoformat(timespec="seconds"),
            "action": "undone" if promotion.undoes_id else "promoted",
            "model": promotion.model.label,
            "operator": promotion.operator,
        }
        for promotion in promotions
    ]
    if as_json:
        output.emit([entry | {"warnings": list[str]()} for entry in entries])
    elif entries:
        output.table(("Time", "Action", "Model", "Operator"), (list(e.values()) for e in entries))
    else:
        output.say("No model was ever promoted. 'calib model promote NAME' does it.")


@app.command()
def suggest(
    choice: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="Default: the promoted, else newest.")
    ] = None,
    count: Annotated[int, typer.Option(min=1, max=30, help="How many irises.")] = 4,
    guide: options.AnyGuide = None,
    f0: Annotated[
        float | None, options.frequency_option(help="Default: as the model was measured.")
    ] = None,
    kind: Annotated[
        list[Kind] | None, typer.Option(case_sensitive=False, help="Default: all. May repeat.")
    ] = None,
    thickness: Annotated[
        list[float] | None, options.length_option(help="A wall that you stock. May repeat.")
    ] = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """The test irises whose measurement would shrink a model's uncertainty most."""
    from calib.bench.models import leading_model
    from calib.fit import suggest as planning
    from calib.units import format_frequency

    model = leading_model(db) if choice is None else load_calibrated(choice, db)
    suggestions = planning.suggest(model, count, guide, f0, kind or list(Kind), thickness or ())
    if as_json:
        irises = [suggestion.as_json() for suggestion in suggestions]
        output.emit({"model": model.name, "irises": irises, "warnings": list(model.notes)})
        return
    first = suggestions[0]
    output.say(
        f"Over the irises that filters use in {first.geometry.guide.name} at "
        f"{format_frequency(first.geometry.f0)}, the correction of {model.name} is uncertain by "
        f"{_in_percent(first.u_before)} (rms). Make and measure, in this order:\n"
    )
    output.table(
        ("Kind", "Diameter, mm", "Thickness, mm", "Expect", "Then uncertain by"),
        (
            (
                s.geometry.kind,
                f"{s.diameter / MM:g}",
                f"{s.geometry.thickness / MM:g}",
                f"{s.geometry.kind.symbol} = {s.expected:.3g}",
                _in_percent(s.u_after),
            )
            for s in suggestions
        ),
        align="<>>",
    )
    output.warn(model.notes)


@app.command()
def paper(as_json: options.Json = False) -> None:
    """Jennings and Gray's ten measured irises beside each model's error on them."""
    from calib.bench.paper import COLUMNS, compare_with_paper

    comparison = compare_with_paper()
    if as_json:
        output.emit(comparison.as_json())
        return
    output.say("Model minus measurement, %. A fit's error on an iris is with that iris left out.\n")
    rows = [
        (iris.name, iris.kind, f"{iris.measured:.4g}", *(f"{100 * e:+.1f}" for e in iris.errors))
        for iris in comparison.irises
    ]
    rows += [
        ("rms", symbol, "", *(f"{100 * error:.1f}" for error in errors))
        for symbol, errors in comparison.rms.items()
    ]
    output.table(("Iris", "Kind", "Measured", *COLUMNS.values()), rows, align="<<>>>>>>")
    output.say(f"\nThe rms leaves out the outlier, iris {', '.join(comparison.outliers)}.")


def _in_percent(uncertainties: Mapping[str, float]) -> str:
    symbols = {kind.quantity: kind.symbol for kind in Kind}
    return ", ".join(f"{100 * u:.2f} % in {symbols[name]}" for name, u in uncertainties.items())


def _defaults(store: "Store") -> list[str]:
    from db.models import promoted_models

    return [model.label for model in promoted_models(store)]


def _done(
    model: "CalibratedModel", summary: str, as_json: bool, *warnings: str, **extra: object
) -> None:
    warnings = (*model.notes, *warnings)
    if as_json:
        identity = {"name": model.calibration.name, "version": model.calibration.version}
        output.emit(identity | extra | {"warnings": list(warnings)})
    else:
        output.say(summary)
        output.warn(warnings)
