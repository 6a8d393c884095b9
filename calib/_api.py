"""The commands as functions. Each takes its command's options, and answers with its JSON keys.

A length is text with a unit, or a number in mm. A frequency is text with a unit, or a number in Hz.
"""

import json
from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from calib.errors import CalibError, explain_os_error
from calib.home import Place, open_store
from calib.iris.bases import DEFAULT_BASE, Base
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.units import parse_frequency, parse_length
from calib.workflows.models.choosing import choose_model, load_calibrated, write_model_file
from calib.workflows.models.irises import predict_iris, solve_iris, target_of
from calib.workflows.records.fixtures import new_fixture
from calib.workflows.records.results import fixture_json, result_json
from db.errors import StoreError
from db.records import Selection
from instruments.errors import InstrumentError

# Every command imports this module, so whatever is slow to import waits until it is needed.
if TYPE_CHECKING:
    pass

Quantity = str | float
P = ParamSpec("P")
T = TypeVar("T")
Choice = TypeVar("Choice", bound=StrEnum)


class Answer(dict[str, Any]):
    """A command's JSON document: a dict whose keys are attributes too. Read its `warnings`."""

    def __getattr__(self, key: str) -> Any:
        if key not in self:
            raise AttributeError(f"This answer has no '{key}', only {', '.join(self)}.")
        return self[key]


def _one_error(function: Callable[P, T]) -> Callable[P, T]:
    """Callers catch CalibError alone, whichever layer refused."""

    @wraps(function)
    def translated(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return function(*args, **kwargs)
        except (InstrumentError, StoreError) as error:
            raise CalibError(str(error)) from error
        except OSError as error:
            raise CalibError(explain_os_error(error)) from error

    return translated


@_one_error
def predict(
    *,
    kind: str,
    guide: str,
    f0: Quantity,
    thickness: Quantity,
    diameter: Quantity,
    mode_index: int = 1,
    model: Place | None = None,
    db: Place | None = None,
) -> Answer:
    """The k or Qe of a hole."""
    geometry = _geometry(kind, guide, f0, thickness, mode_index)
    iris = predict_iris(choose_model(model, db, geometry), geometry, _length(diameter))
    return _answer(iris.as_json())


@_one_error
def solve(
    *,
    kind: str,
    guide: str,
    f0: Quantity,
    thickness: Quantity,
    k: float | None = None,
    qe: float | None = None,
    mode_index: int = 1,
    accuracy_percent: float = 1.0,
    model: Place | None = None,
    db: Place | None = None,
) -> Answer:
    """The diameter that gives a k or Qe."""
    geometry = _geometry(kind, guide, f0, thickness, mode_index)
    target = target_of(geometry.kind, k, qe)
    iris = solve_iris(choose_model(model, db, geometry), geometry, target, accuracy_percent / 100)
    return _answer(iris.as_json())


@_one_error
def analyze(file: Place, *, kind: str, port: int = 1) -> Answer:
    """The k or Qe in a saved sweep. Nothing is stored."""
    from calib.extract.resonators import extract
    from instruments.files.reading import read_sweep

    sweep = read_sweep(Path(file))
    found = extract(sweep, _choice(Kind, kind), _port(port))
    warnings = [*sweep.warnings, *found.warnings]
    return _answer({"file": str(file), **found.as_json(), "warnings": warnings})


@_one_error
def add_fixture(
    name: str,
    *,
    kind: str,
    guide: str,
    f0: Quantity,
    thickness: Quantity,
    diameter: Quantity,
    mode_index: int = 1,
    u_diameter: Quantity | None = None,
    u_thickness: Quantity | None = None,
    process: str = "",
    db: Place | None = None,
) -> Answer:
    """Register a part with its measured dimensions."""
    from db import fixtures

    fixture = new_fixture(
        name,
        _geometry(kind, guide, f0, thickness, mode_index),
        _length(diameter),
        u_diameter=None if u_diameter is None else _length(u_diameter),
        u_thickness=None if u_thickness is None else _length(u_thickness),
        process=process,
    )
    with open_store(db) as store:
        return _answer(fixture_json(fixtures.add_fixture(store, fixture)))


@_one_error
def measure(
    name: str,
    *,
    resource: str | None = None,
    file: Place | None = None,
    port: int = 1,
    db: Place | None = None,
) -> Answer:
    """Sweep a fixture, or read its sweep from a file, and store the sweep and its k or Qe."""
    from calib.workflows.measuring.plan import Plan
    from calib.workflows.measuring.sources import measure_fixture

    files, plan = [] if file is None else [file], Plan(_port(port))
    with open_store(db) as store:
        done = measure_fixture(store, name, resource=resource, files=files, plan=plan)
    return _answer(done.as_json())


@_one_error
def import_table(table: Place, *, db: Place | None = None) -> Answer:
    """Store a CSV or xlsx table of earlier measurements, all or nothing."""
    from calib.workflows.records import importing

    with open_store(db) as store:
        return _answer(asdict(importing.import_table(store, Path(table))))


@_one_error
def list_results(*, fixture: str | None = None, db: Place | None = None) -> list[Answer]:
    """Every result that is neither excluded nor superseded, the last stored first."""
    from db.results import stream_results

    with open_store(db) as store:
        results = stream_results(store, Selection(fixture=fixture), newest_first=True)
        return [_answer(result_json(result)) for result in results]


@_one_error
def calibrate(
    name: str,
    *,
    base: str = DEFAULT_BASE.value,
    process: str | None = None,
    guide: str | None = None,
    kind: str | None = None,
    since: date | None = None,
    until: date | None = None,
    include_simulated: bool = False,
    db: Place | None = None,
) -> Answer:
    """`calib fit`: fit corrections to the stored results, and store them as a model."""
    from calib.fit.summary import summary_json
    from calib.workflows.models.fitting import fit_model, select

    selection = select(
        process,
        None if guide is None else parse_guide(guide),
        None if kind is None else _choice(Kind, kind),
        since,
        until,
        include_simulated,
    )
    with open_store(db) as store:
        model = fit_model(store, name, _choice(Base, base), selection)
    return _answer(summary_json(model.calibration))


@_one_error
def export_model(model: Place, out: Place, *, db: Place | None = None) -> None:
    """Write a stored or served model to a .json file, which then works as `model` anywhere."""
    write_model_file(load_calibrated(model, db), Path(out))


@_one_error
def design(
    spec: Place, *, model: Place | None = None, out: Place | None = None, db: Place | None = None
) -> Answer:
    """A filter's dimensions from its spec's file. `out` is a folder for the drawing and report."""
    from calib.filters.spec import load_spec
    from calib.workflows.designing.design import design_filter

    result = design_filter(load_spec(Path(spec)), model, db=db)
    files = [] if out is None else [str(path) for path in result.write(out)]
    return _answer(result.as_json() | {"files": files})


def _answer(document: object) -> Answer:
    answer: Answer = json.loads(json.dumps(document), object_hook=Answer)
    return answer


def _geometry(kind: str, guide: str, f0: Quantity, thickness: Quantity, index: int) -> Geometry:
    hertz = parse_frequency(f0) if isinstance(f0, str) else float(f0)
    return Geometry(_choice(Kind, kind), parse_guide(guide), hertz, _length(thickness), index)


def _length(length: Quantity) -> float:
    return parse_length(str(length))


def _choice(choices: type[Choice], text: str) -> Choice:
    try:
        return choices(text.lower())
    except ValueError:
        name = choices.__name__.lower()
        raise CalibError(f"'{text}' is no {name}. Give one of {', '.join(choices)}.") from None


def _port(port: int) -> int:
    if port not in (1, 2):
        raise CalibError(f"There is no port {port}. Give 1 or 2.")
    return port
