"""Fit a model to stored results, and keep it."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, replace
from datetime import UTC, date, datetime, time
from importlib import metadata

from calib.errors import CalibError
from calib.fit.calibrated import CalibratedModel
from calib.fit.document import Calibration, Provenance
from calib.fit.parts import Measurement
from calib.iris.bases import Base
from calib.iris.guides import Guide
from calib.iris.kind import Kind
from calib.workflows.models.choosing import is_file_name, model_of
from calib.workflows.records.fixtures import geometry_of
from db.models import add_model, list_models, promoted_models
from db.records import Result, Selection, current_operator, now, uid_of
from db.results import count_results, stream_results
from db.rows import check_name
from db.store import Store

_FILTERS = ("process", "guide", "kind", "since", "before")


def select(
    process: str | None = None,
    guide: Guide | None = None,
    kind: Kind | None = None,
    since: date | None = None,
    until: date | None = None,
    include_simulated: bool = False,
) -> Selection:
    """The results to fit. The days are UTC, and both are included."""
    return Selection(
        process=process,
        guide=guide.name if guide else None,
        kind=kind.value if kind else None,
        since=datetime.combine(since, time.min, UTC) if since else None,
        before=datetime.combine(until, time.max, UTC) if until else None,
        simulated=None if include_simulated else False,
    )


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
    store: Store,
    calibration: Calibration,
    result_ids: Iterable[int] = (),
    version: int | None = None,
) -> CalibratedModel:
    """Store a calibration under its name. The same one kept twice is stored once."""
    _check_name(calibration.name)
    document = calibration.model_dump(mode="json", exclude={"name", "version"})
    uid = uid_of(calibration.name, json.dumps(document, sort_keys=True))
    return model_of(
        add_model(store, calibration.name, document, result_ids, uid=uid, version=version)
    )


def import_model(store: Store, model: CalibratedModel, name: str | None) -> CalibratedModel:
    """Store a model from elsewhere. It keeps its version unless another model here has that."""
    calibration = model.calibration.model_copy(update={"name": name} if name else {})
    kept = keep_model(store, calibration, version=calibration.version)
    if kept.name == calibration.label:
        return replace(kept, notes=model.notes)
    renumbered = f"Another model is {calibration.label} in this store, so this is {kept.name} here."
    return replace(kept, notes=(*model.notes, renumbered))


def catalogue(store: Store) -> list[tuple[Calibration, bool]]:
    """Every stored model, and whether it is promoted."""
    promoted = {stored.id for stored in promoted_models(store)}
    return [(model_of(stored).calibration, stored.id in promoted) for stored in list_models(store)]


def measurement_of(result: Result) -> Measurement:
    """A result at the frequency where its cavities really resonated: k follows that closely."""
    fixture = result.fixture
    geometry = geometry_of(fixture)
    if result.f0 is not None and abs(result.f0 / fixture.f0 - 1) < 0.1:
        geometry = replace(geometry, f0=max(result.f0, 1.001 * geometry.guide.cutoff))
    return Measurement(
        fixture.name,
        geometry,
        fixture.size,
        result.value,
        u_value=result.u_value or 0.0,
        u_size=fixture.u_size or 0.0,
        u_thickness=fixture.u_thickness or 0.0,
    )


def provenance(results: Iterable[Result], filters: dict[str, str]) -> Provenance:
    sources = list(results)
    return Provenance(
        created_at=now(),
        calib_version=metadata.version("iris-calib"),
        operator=current_operator(),
        filters=filters,
        simulated=any(result.simulated for result in sources),
        results=len(sources),
        results_sha256=hashlib.sha256("".join(sorted(r.uid for r in sources)).encode()).hexdigest(),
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
