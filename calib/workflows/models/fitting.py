"""Fit a model to stored results, and keep it."""

import hashlib
import json
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from importlib import metadata
from typing import Any

from calib.errors import CalibError
from calib.fit.calibrated import CalibratedModel
from calib.fit.document import Calibration, FitProvenance
from calib.fit.parts import Gauging, MeasuredCoupling
from calib.fit.problem import Track, quietly
from calib.iris.bases import Base
from calib.iris.model import Model
from calib.iris.shape import Shape
from calib.workflows.models.choosing import is_file_name, model_of
from calib.workflows.models.defaults import Defaults
from calib.workflows.records.fixtures import conditions_of, geometry_of, own_uncertainty
from db.models import add_model, list_models
from db.records import Result, Selection, current_operator, now, uid_of
from db.results import count_results, stream_results
from db.rows import check_name
from db.store import Store

WHOLE_FILTER = "filter matrix"  # the method of a result that a tuned filter gave
_FILTERS = ("process", "guide", "kind", "since", "before")


def fit_model(
    store: Store,
    name: str,
    base: Base,
    selection: Selection,
    shape: Shape | None = None,
    track: Track = quietly,
) -> CalibratedModel:
    """Fit the selected results of one shape, and store the model as the next version of `name`."""
    from calib.fit.calibrate import calibrate  # A list of models need not wait for scipy.

    _check_name(name)
    # A screw in the hole changes its coupling, which the model knows nothing of.
    results = [result for result in stream_results(store, selection) if not result.turns]
    shapes = Counter(Shape(result.fixture.shape) for result in results)
    chosen = shape or _shape_meant(store, name, shapes)
    results = [result for result in results if result.fixture.shape == chosen]
    if not results:
        raise CalibError(_why_none(store, selection))
    if base is Base.FORMULA:
        base.model.size_limits(geometry_of(results[0].fixture))  # It says why it takes no window.
    filters = {
        key: str(value) for key in _FILTERS if (value := getattr(selection, key)) is not None
    }
    if len(shapes) > 1:
        filters["shape"] = chosen.value
    calibration = calibrate(
        name, map(measurement_of, results), base, provenance(results, filters), track
    )
    used = {part.fixture for part in calibration.validation.parts}
    sources = [result for result in results if result.fixture.name in used]
    processes = {result.fixture.process for result in sources}
    if len(processes) == 1 and "" not in processes:
        (filters["process"],) = processes
    validation = calibration.validation
    warnings = validation.warnings
    if len(named := sorted(processes - {""})) > 1:
        warnings += (f"The parts come from several processes ({', '.join(named)}). See --process.",)
    if shape is None and len(shapes) > 1:
        warnings += (f"Only the {chosen.noun}s were fitted, as in the last version. See --shape.",)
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
    """Store a calibration under its name. Its identity is its content, in whichever store."""
    _check_name(calibration.name)
    document = calibration.model_dump(mode="json", exclude={"name", "version"})
    uid = uid_of(calibration.name, json.dumps(document, sort_keys=True))
    stored = add_model(store, calibration.name, document, result_ids, uid=uid, version=version)
    return model_of(store, stored)


def import_model(store: Store, model: CalibratedModel, name: str | None) -> CalibratedModel:
    """Store a model from elsewhere. It keeps its version unless another model here has that."""
    calibration = model.calibration.model_copy(update={"name": name} if name else {})
    kept = _twin(store, calibration) or keep_model(store, calibration, version=calibration.version)
    # The store's copy may be older than the file's word that it is stale.
    notes = [*(word for word in calibration.stale if word not in kept.warnings), *model.notes]
    if kept.name != calibration.label:
        notes += [
            f"Another model is {calibration.label} in this store, so this is {kept.name} here."
        ]
    return replace(kept, notes=tuple(notes))


def catalogue(store: Store) -> list[tuple[Calibration, list[str]]]:
    """Every stored model, and the processes for which it is promoted."""
    defaults = Defaults.of(store)
    return [
        (model_of(store, stored).calibration, defaults.processes_of(stored.label))
        for stored in list_models(store)
    ]


def measurement_of(result: Result) -> MeasuredCoupling:
    """A result at the frequency where its cavities really resonated: k follows that closely."""
    fixture = result.fixture
    geometry, gauging = geometry_of(fixture, conditions_of(result)), None
    if result.f0 is not None and abs(result.f0 / fixture.f0 - 1) < 0.1:
        geometry = replace(geometry, f0=max(result.f0, 1.001 * geometry.guide.cutoff))
        # A tuned filter's coupling is stored at the filter's centre, where no cavity resonated.
        if fixture.length and result.method != WHOLE_FILTER:
            u_f0 = result.details.get("u_f0_hz") or 0.0
            gauging = Gauging(
                fixture.length, fixture.u_length or 0.0, u_f0, probes_of(result.details)
            )
    return MeasuredCoupling(
        fixture.name,
        geometry,
        fixture.size,
        result.value,
        u_value=own_uncertainty(result),
        u_size=fixture.u_size or 0.0,
        u_thickness=fixture.u_thickness or 0.0,
        gauging=gauging,
        u_calibration=(result.details.get("u_calibration") or 0.0) / result.value,
    )


def probes_of(details: Mapping[str, Any]) -> float | None:
    """The mean of 1/√Qe of the probes, from an extraction's JSON or a result's details."""
    known = [qe**-0.5 for qe in details.get("probe_qe") or () if qe and qe > 0]
    return statistics.fmean(known) if known else None


def probed(model: Model, details: Mapping[str, Any]) -> Model:
    """The model for cavities that are pulled by the probes of this measurement."""
    probes = probes_of(details)
    return replace(model, probes=probes) if isinstance(model, CalibratedModel) else model


def provenance(sources: Sequence[Result], filters: dict[str, str]) -> FitProvenance:
    return FitProvenance(
        created_at=now(),
        calib_version=metadata.version("iris-calib"),
        operator=current_operator(),
        filters=filters,
        simulated=any(result.simulated for result in sources),
        results=len(sources),
        results_sha256=hashlib.sha256("".join(sorted(r.uid for r in sources)).encode()).hexdigest(),
    )


def _shape_meant(store: Store, name: str, results: Mapping[Shape, int]) -> Shape:
    """The only shape that was measured, else that of the model's last version."""
    if len(results) < 2:
        return next(iter(results), Shape.ROUND)
    if versions := list_models(store, name):
        return model_of(store, versions[-1]).calibration.shape
    counts = " and ".join(f"{count} of {shape.noun}s" for shape, count in results.items())
    raise CalibError(
        f"One model is for one shape of iris, and the results are {counts}. Choose with "
        "--shape round or --shape window."
    )


def _twin(store: Store, calibration: Calibration) -> CalibratedModel | None:
    """The same fit, if it is stored under this name, be it in an older format."""
    for stored in list_models(store, calibration.name):
        model = model_of(store, stored)
        aside = {"version": calibration.version, "stale": calibration.stale}
        if model.calibration.model_copy(update=aside) == calibration:
            return model
    return None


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
