"""A model's error on a process's stored results, over time."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from calib.errors import CalibError
from calib.fit.calibrated import CalibratedModel
from calib.home import Place, open_store
from calib.iris.kind import Kind
from calib.report.drift import Drift, DriftPoint
from calib.workflows.models.choosing import leading_model, load_calibrated
from calib.workflows.models.fitting import measurement_of, probed
from db.records import Result, Selection
from db.results import sample_results
from db.store import Store

SAMPLED = 200  # the latest results, and as many again of the earlier ones
MOST_NEW_PARTS = 60  # results that the fit did not see: each needs the field solved


def watch(choice: Place | None, process: str, plot: Place | None, db: Place | None) -> Drift:
    """Against the model that is named, else the process's own. `plot` is a file for the chart."""
    with open_store(db, create=False) as store:
        model = load_calibrated(choice, db) if choice else leading_model(store, process=process)
        drift = drift_of(store, model, process)
    if plot is not None:
        from calib.report.page import save_figure

        save_figure(drift.figure(), Path(plot))
    return drift


def drift_of(store: Store, model: CalibratedModel, process: str = "") -> Drift:
    """Of this process's results, by default those of the model's own."""
    calibration = model.calibration
    process = process.strip() or calibration.process
    simulated = None if calibration.provenance.simulated else False
    selection = Selection(process=process or None, simulated=simulated)
    # An imported model may have been fitted to other parts of the same names.
    fitted = {(p.fixture, p.kind, round(p.d_over_a, 6)): p for p in calibration.validation.parts}
    lengths = calibration.lengths.parts if calibration.lengths else ()
    gauged = {part.fixture: part.error_after for part in lengths}
    points, new = [], 0
    for result in reversed(sample_results(store, selection, SAMPLED)):
        fixture = result.fixture
        if result.turns or fixture.shape != calibration.shape:
            continue
        known = fitted.get((fixture.name, Kind(fixture.kind), round(fixture.size / fixture.a, 6)))
        if known and result.created_at <= calibration.provenance.created_at:
            error = known.measured * (1 + known.error_after) / result.value - 1
            where = result.measured_at, fixture.name, known.kind
            points.append(DriftPoint(*where, known.kind.quantity, error))
            if fixture.name in gauged:
                points.append(DriftPoint(*where, "length", gauged[fixture.name]))
        elif new < MOST_NEW_PARTS:
            new += 1
            with suppress(CalibError):
                points += _new_points(model, result)
    return Drift(model, process, points)


def _new_points(model: CalibratedModel, result: Result) -> Iterator[DriftPoint]:
    part = measurement_of(result)
    if not model.covers(part.geometry):
        return
    expected = probed(model, result.details).predict(part.geometry, part.size)
    kind, u = part.geometry.kind, (expected.u_value or 0.0) / expected.value
    where = result.measured_at, part.fixture, kind
    yield DriftPoint(*where, kind.quantity, expected.value / part.value - 1, u)
    if part.gauging and expected.u_length:
        u = math.hypot(expected.u_length, part.gauging.u_length)
        yield DriftPoint(*where, "length", expected.length - part.gauging.length, u)
