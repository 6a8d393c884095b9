"""`calib fixture`: register the parts that are to be measured."""

from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import options, output
from calib.cli.views.records import describe_fixture, show_results
from calib.home import open_store
from calib.iris.geometry import Geometry
from calib.units import MM, format_frequency
from calib.workflows.records.fixtures import new_fixture
from calib.workflows.records.results import fixture_json, result_json
from db.records import Selection

if TYPE_CHECKING:
    pass

app = typer.Typer(name="fixture", help="Register and look up test irises.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(help="The name on the part's label.")]
_LATEST_RESULTS = 20


@app.command()
def add(
    name: Name,
    kind: options.IrisKind,
    guide: options.GuideChoice,
    f0: options.F0,
    thickness: options.Thickness,
    diameter: options.Diameter,
    mode_index: options.ModeIndex = 1,
    u_diameter: Annotated[
        float | None, options.length_option("--u-diameter", help="Its uncertainty, like 3um.")
    ] = None,
    u_thickness: Annotated[
        float | None, options.length_option("--u-thickness", help="Its uncertainty, like 3um.")
    ] = None,
    process: Annotated[str, typer.Option(help="How it was made, like 'reamed brass'.")] = "",
    screw: Annotated[str, typer.Option(help="The type of its tuning screw, like M3.")] = "",
    note: Annotated[str, typer.Option(help="Anything worth remembering.")] = "",
    db: options.Db = None,
    as_json: options.Json = False,
) -> None:
    """Register a part with its measured dimensions."""
    from db.fixtures import add_fixture

    given = new_fixture(
        name,
        Geometry(kind, guide, f0, thickness, mode_index),
        diameter,
        u_diameter=u_diameter,
        u_thickness=u_thickness,
        process=process,
        screw=screw,
        note=note,
    )
    with open_store(db) as store:
        fixture = add_fixture(store, given)
    is_new = fixture.created_at == given.created_at
    warnings = [] if is_new else [f"'{fixture.name}' was registered already, and is unchanged."]
    if as_json:
        output.emit(fixture_json(fixture) | {"warnings": warnings})
    else:
        describe_fixture(fixture)
        output.warn(warnings)


@app.command("list")
def list_all(db: options.Db = None, as_json: options.Json = False) -> None:
    """Every fixture, and how many of its results count."""
    from db.fixtures import list_fixtures
    from db.results import counts_by_fixture

    with open_store(db) as store:
        fixtures, counts = list_fixtures(store), counts_by_fixture(store)
    if as_json:
        output.emit([fixture_json(f) | {"result_count": counts.get(f.id, 0)} for f in fixtures])
    elif not fixtures:
        output.say("No fixtures yet. Register one with 'calib fixture add'.")
    else:
        output.table(
            ("Name", "Kind", "Guide", "f0", "d (mm)", "t (mm)", "Results", "Process"),
            (
                (
                    *(f.name, f.kind, f.guide, format_frequency(f.f0)),
                    *(f"{f.size / MM:.3f}", f"{f.thickness / MM:.3f}"),
                    *(str(counts.get(f.id, 0)), f.process),
                )
                for f in fixtures
            ),
            align="<<<>>>>",
        )


@app.command()
def show(name: Name, db: options.Db = None, as_json: options.Json = False) -> None:
    """A fixture and its latest results."""
    from db.fixtures import get_fixture
    from db.results import list_results

    with open_store(db) as store:
        fixture = get_fixture(store, name)
        own = Selection(fixture=fixture.name, excluded=None)
        latest = list_results(store, own, limit=_LATEST_RESULTS)
    if as_json:
        output.emit(fixture_json(fixture) | {"results": [result_json(r) for r in latest]})
        return
    describe_fixture(fixture)
    if latest:
        output.say("\nLatest results:")
        show_results(latest)
