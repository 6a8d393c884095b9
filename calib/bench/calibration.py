"""Fit a model to stored results, and keep it."""

import json
from collections.abc import Iterable
from dataclasses import asdict, replace
from importlib.metadata import version

from calib.bench.fixtures import geometry_of
from calib.bench.models import is_file_name, model_of
from calib.errors import CalibError
from calib.fit.calibrated import CalibratedModel
from calib.fit.document import Calibration, Provenance
from calib.fit.parts import Measurement
from calib.iris.bases import Base
from db.models import add_model
from db.records import Result, Selection, current_operator, now, uid_of
from db.results import count_results, stream_results
from db.rows import check_name
from db.store import Store

_FILTERS = ("process", "guide", "kind", "since", "before")


def fit_model(store: Store, name: str, base: Base, selection: Selection) -> CalibratedModel:
    """Fit the selected results, and store the model as the next version of `name`."""
    from calib.fit.calibrate import calibrate  # lmfit takes a second to import

    _check_name(name)
    # A screw in the hole changes its coupling, which the model knows nothing of.
    results = [result for result in stream_results(store, selection) if not result.turns]
    if not results:
        raise CalibError(_why_none(store, selection))
    filters = {key: str(value) for key in _FILTERS if (value := asdict(selection)[key]) is not None}
    calibration = calibrate(name, map(measurement_of, results), base, provenance(results, filters))
    used = {part.fixture for part in calibration.validation.parts}
    sources = [result for result in results if result.fixture.name in used]
    validation = calibration.validation
    warnings = (*validation.warnings, *_mixed_processes(sources))
    updates = {
        "provenance": provenance(sources, filters),
        "validation": validation.model_copy(update={"warnings": warnings}),
    }
    return keep_model(store, calibration.model_copy(update=updates), [r.id for r in sources])


def keep_model(
    store: Store, calibration: Calibration, result_ids: Iterable[int] = ()
) -> CalibratedModel:
    """Store a calibration under its name. The same one kept twice is stored once."""
    _check_name(calibration.name)
    document = calibration.model_dump(mode="json", exclude={"name", "version"})
    uid = uid_of(calibration.name, json.dumps(document, sort_keys=True))
    return model_of(add_model(store, calibration.name, document, result_ids, uid=uid))


def measurement_of(result: Result) -> Measurement:
    """A result at the frequency where its cavities really resonated: k follows that closely."""
    fixture = result.fixture
    geometry = geometry_of(fixture)
    if result.f0 is not None and abs(result.f0 / fixture.f0 - 1) < 0.1:
        geometry = replace(geometry, f0=max(result.f0, 1.001 * geometry.guide.cutoff))
    return Measurement(
        fixture.name,
        geometry,
        fixture.diameter,
        result.value,
        u_value=result.u_value or 0.0,
        u_diameter=fixture.u_diameter or 0.0,
        u_thickness=fixture.u_thickness or 0.0,
    )


def provenance(results: Iterable[Result], filters: dict[str, str]) -> Provenance:
    sources = list(results)
    return Provenance(
        created_at=now(),
        calib_version=version("iris-calib"),
        operator=current_operator(),
        filters=filters,
        simulated=any(result.simulated for result in sources),
        results=tuple(result.uid for result in sources),
    )


def _check_name(name: str) -> None:
    check_name(name, "model")
    if name.lower() in ("formula", "fullwave", "promoted") or is_file_name(name) or "@" in name:
        raise CalibError(
            f"'{name}' cannot name a model: it would be read as a built-in model, a version or "
            "a file. Choose a name like reamed-brass."
        )


def _why_none(store: Store, selection: Selection) -> str:
    if selection.simulated is False and count_results(store, replace(selection, simulated=True)):
        return (
            "The only results to fit are simulated. Measure real parts, or add "
            "--include-simulated to practise."
        )
    if count_results(store):
        return (
            "No result that was taken without a screw matches these filters. "
            "See 'calib results list'."
        )
    return "The store has no results to fit. Add some with 'calib measure' or 'calib import'."


def _mixed_processes(results: Iterable[Result]) -> list[str]:
    processes = sorted({result.fixture.process for result in results} - {""})
    if len(processes) < 2:
        return []
    return [f"The parts come from several processes ({', '.join(processes)}). See --process."]
