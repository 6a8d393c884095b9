"""`calib fixture`: register the parts that are to be measured, and mend what was entered."""

from typing import Annotated

import typer

from calib.cli import options, output
from calib.cli.options.condition_options import Material
from calib.cli.views import changes, records
from calib.home import open_existing, open_store
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.workflows.records.fixtures import new_fixture
from calib.workflows.records.results import fixture_json, result_json
from db.records import Selection

app = typer.Typer(
    name="fixture", help="Register, look up and mend test irises.", no_args_is_help=True
)

_UNCERTAINTY = "Its standard uncertainty, like 3um."

Name = Annotated[str, typer.Argument(help="The name on the part's label.")]
Length = Annotated[
    float | None,
    options.length_option("--length", help="Of one cavity as gauged; of two, their mean."),
]
UDiameter = Annotated[float | None, options.length_option("--u-diameter", help=_UNCERTAINTY)]
UWidth = Annotated[float | None, options.length_option("--u-width", help=_UNCERTAINTY)]
UThickness = Annotated[float | None, options.length_option("--u-thickness", help=_UNCERTAINTY)]
ULength = Annotated[float | None, options.length_option("--u-length", help=_UNCERTAINTY)]
Process = Annotated[str | None, typer.Option(help="How it was made, like 'reamed brass'.")]
Screw = Annotated[str | None, typer.Option(help="The type of its tuning screw, like M3.")]
Note = Annotated[str | None, typer.Option(help="Anything worth remembering.")]
Reason = Annotated[str, typer.Option(help="Why, for the history.")]
_LATEST_RESULTS = 20


@app.command()
def add(
    name: Name,
    kind: options.IrisKind,
    guide: options.GuideChoice,
    f0: options.F0,
    thickness: options.Thickness,
    diameter: options.AnyDiameter = None,
    shape: options.IrisShape = None,
    width: options.Width = None,
    corner_radius: options.CornerRadius = None,
    length: Length = None,
    mode_index: options.ModeIndex = 1,
    u_diameter: UDiameter = None,
    u_width: UWidth = None,
    u_thickness: UThickness = None,
    u_length: ULength = None,
    material: Material = None,
    process: Process = None,
    screw: Screw = None,
    note: Note = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Register a part with its measured dimensions."""
    from calib.workflows.records.mending import register_fixture, size_uncertainty

    shape, size = options.aperture_for(shape, diameter, width)
    given = new_fixture(
        name,
        Geometry(kind, guide, f0, thickness, mode_index, shape, corner_radius or 0.0),
        size,
        u_size=size_uncertainty(shape, u_diameter, u_width),
        u_thickness=u_thickness,
        length=length,
        u_length=u_length,
        material=material or "",
        process=process or "",
        screw=screw or "",
        note=note or "",
    )
    with open_store(db) as store:
        changes.show_registered(register_fixture(store, given), as_json)


@app.command("list")
def list_all(db: options.Db = None, as_json: options.Json = False) -> None:
    """Every fixture, and how many of its results count."""
    from db.fixtures import list_fixtures
    from db.results import counts_by_fixture

    with open_existing(db, output.warn) as store:
        fixtures, counts = list_fixtures(store), counts_by_fixture(store)
    if as_json:
        output.emit([fixture_json(f) | {"result_count": counts.get(f.id, 0)} for f in fixtures])
    elif fixtures:
        records.show_fixtures(fixtures, counts)
    else:
        output.say("No fixtures yet. Register one with 'calib fixture add'.")


@app.command()
def show(name: Name, db: options.Db = None, as_json: options.Json = False) -> None:
    """A fixture, its history and its latest results."""
    from calib.workflows.records.mending import look_up
    from db.results import list_results

    with open_existing(db, output.warn) as store:
        found = look_up(store, name)
        own = Selection(fixture=found.fixture.name, excluded=None)
        latest = list_results(store, own, limit=_LATEST_RESULTS)
    if as_json:
        output.emit(found.as_json() | {"results": [result_json(result) for result in latest]})
        return
    changes.show_registered(found, as_json)
    if latest:
        output.say("\nLatest results:")
        records.show_results(latest)


@app.command()
def edit(
    name: Name,
    reason: Reason,
    kind: Annotated[
        Kind | None, typer.Option(case_sensitive=False, help="Where the iris sits.")
    ] = None,
    guide: options.AnyGuide = None,
    f0: Annotated[float | None, options.frequency_option("--f0", help="Like 12GHz.")] = None,
    thickness: Annotated[
        float | None, options.length_option("--thickness", help="Of the wall, like 1.23mm.")
    ] = None,
    diameter: options.AnyDiameter = None,
    shape: options.IrisShape = None,
    width: options.Width = None,
    corner_radius: options.CornerRadius = None,
    length: Length = None,
    mode_index: Annotated[int | None, typer.Option(min=1, help="s of the TE10s cavities.")] = None,
    u_diameter: UDiameter = None,
    u_width: UWidth = None,
    u_thickness: UThickness = None,
    u_length: ULength = None,
    material: Material = None,
    process: Process = None,
    screw: Screw = None,
    note: Note = None,
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Correct what was entered for a part. Give only the values that were wrong.

    Its results stay with it, so a part that was cut again is a new fixture, not an edit.
    """
    from calib.workflows.records.mending import Corrections, edit_fixture

    corrections = Corrections(
        kind=kind,
        guide=guide,
        f0=f0,
        shape=shape,
        diameter=diameter,
        width=width,
        corner_radius=corner_radius,
        thickness=thickness,
        length=length,
        mode_index=mode_index,
        u_diameter=u_diameter,
        u_width=u_width,
        u_thickness=u_thickness,
        u_length=u_length,
        material=material,
        process=process,
        screw=screw,
        note=note,
    )
    with open_store(db, create=False) as store:
        changes.show_registered(edit_fixture(store, name, corrections, reason), as_json)


@app.command()
def rename(
    name: Name,
    new_name: Annotated[str, typer.Argument(help="What it is to be called.")],
    reason: Reason = "",
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Give a fixture another name. Its results stay with it."""
    from calib.workflows.records.mending import rename_fixture

    with open_store(db, create=False) as store:
        changes.show_registered(rename_fixture(store, name, new_name, reason), as_json)


@app.command()
def remove(
    name: Name, reason: Reason = "", db: options.Db = None, as_json: options.Json = False
) -> None:
    """Remove a fixture that has no result. Its history stays."""
    from calib.workflows.records.mending import remove_fixture

    with open_store(db, create=False) as store:
        removed = remove_fixture(store, name, reason)
    if as_json:
        output.emit(removed.as_json())
    else:
        output.say(f"Removed '{removed.fixture.name}'.")


@app.command()
def history(db: options.Db = None, as_json: options.Json = False) -> None:
    """Every edit, rename, removal and moved result in the store, the oldest first."""
    from calib.workflows.records.history import history_of

    with open_existing(db, output.warn) as store:
        entries = history_of(store)
    if as_json:
        output.emit([entry.as_json() for entry in entries])
    elif entries:
        changes.show_history(entries)
    else:
        output.say("Nothing has been changed.")
