"""Fixtures, their sweeps and their results."""

import warnings
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from calib._api import arguments as given
from calib._api.answers import Answer, answer, one_error, refuse
from calib._api.arguments import Ports, Quantity
from calib.home import Place, open_existing, open_store
from calib.iris.kind import Kind
from calib.units import parse_air
from calib.workflows.records.fixtures import new_fixture
from calib.workflows.records.results import result_json
from db.records import Selection
from instruments.files.sources import Source, name_of


@one_error
def analyze(
    file: Source,
    *,
    kind: str,
    port: int = 1,
    ports: Ports | None = None,
    start: Quantity | None = None,
    stop: Quantity | None = None,
) -> Answer:
    """The k or Qe in a saved sweep or a scikit-rf Network. Nothing is stored."""
    from calib.extract.resonators import extract
    from instruments.files.reading import read_sweep

    sweep = read_sweep(file, given.hints(ports, start, stop))
    found = extract(sweep, given.choice(Kind, kind), given.port(port))
    return answer({"file": name_of(file), **found.as_json()}, *sweep.warnings)


@one_error
def add_fixture(
    name: str,
    *,
    kind: str,
    guide: str,
    f0: Quantity,
    thickness: Quantity,
    diameter: Quantity | None = None,
    width: Quantity | None = None,
    shape: str | None = None,
    corner_radius: Quantity | None = None,
    length: Quantity | None = None,
    mode_index: int = 1,
    u_diameter: Quantity | None = None,
    u_width: Quantity | None = None,
    u_thickness: Quantity | None = None,
    u_length: Quantity | None = None,
    material: str = "",
    process: str = "",
    db: Place | None = None,
) -> Answer:
    """Register a part with its measured dimensions."""
    from calib.workflows.records.mending import register_fixture, size_uncertainty

    aperture, size = given.aperture(shape, diameter, width)
    fixture = new_fixture(
        name,
        given.geometry(kind, guide, f0, thickness, mode_index, aperture, corner_radius),
        size,
        u_size=size_uncertainty(aperture, given.length(u_diameter), given.length(u_width)),
        u_thickness=given.length(u_thickness),
        length=given.length(length),
        u_length=given.length(u_length),
        material=material,
        process=process,
    )
    with open_store(db) as store:
        return answer(register_fixture(store, fixture).as_json())


@one_error
def measure(
    name: str,
    *,
    resource: str | None = None,
    file: Source | None = None,
    port: int = 1,
    ports: Ports | None = None,
    start: Quantity | None = None,
    stop: Quantity | None = None,
    temperature: Quantity | None = None,
    humidity: Quantity | None = None,
    pressure: Quantity | None = None,
    db: Place | None = None,
) -> Answer:
    """Sweep a fixture, or read a file or a Network, and store the sweep with its k or Qe."""
    from calib.workflows.measuring.plan import Plan
    from calib.workflows.measuring.sources import measure_fixture

    celsius, fraction, hpa = parse_air(temperature, humidity, pressure)
    plan = Plan(given.port(port), celsius=celsius, humidity=fraction, pressure_hpa=hpa)
    files, hints = [] if file is None else [file], given.hints(ports, start, stop)
    with open_existing(db, refuse) as store:
        done = measure_fixture(store, name, resource=resource, files=files, hints=hints, plan=plan)
    return answer(done.as_json())


@one_error
def import_table(table: Place, *, db: Place | None = None) -> Answer:
    """Store a CSV or xlsx table of earlier measurements, all or nothing."""
    from calib.workflows.records import importing

    with open_store(db) as store:
        return answer(asdict(importing.import_table(store, Path(table))))


@one_error
def list_results(*, fixture: str | None = None, db: Place | None = None) -> list[Answer]:
    """Every result that is neither excluded nor superseded, the last stored first."""
    from db.results import stream_results

    with open_existing(db, _warn) as store:
        results = stream_results(store, Selection(fixture=fixture), newest_first=True)
        return [answer(result_json(result)) for result in results]


def _warn(doubts: Iterable[str]) -> None:
    """An empty list has no `warnings` to carry them."""
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
