"""A model's error on the stored results, over time."""

from contextlib import suppress
from dataclasses import replace

from calib.errors import CalibError
from calib.fit.calibrated import CalibratedModel
from calib.report.drift import DriftPoint
from calib.workflows.models.fitting import measurement_of
from db.records import Selection
from db.results import sample_results
from db.store import Store

SAMPLED = 200  # the latest results, and as many again of the earlier ones
MOST_NEW_PARTS = 20  # each needs the field solved


def drift_of(store: Store, model: CalibratedModel) -> list[DriftPoint]:
    """For results like those that the model was fitted to, newest first."""
    calibration = model.calibration
    selection = Selection(process=calibration.provenance.filters.get("process"))
    if not calibration.provenance.simulated:
        selection = replace(selection, simulated=False)
    # An imported model may have been fitted to other parts of the same names.
    fitted = {
        (part.fixture, part.kind.value, round(part.d_over_a, 6)): part.measured
        * (1 + part.error_after)
        for part in calibration.validation.parts
    }
    new: dict[int, float] = {}
    points = []
    for result in reversed(sample_results(store, selection, SAMPLED)):
        fixture = result.fixture
        known = fitted.get((fixture.name, fixture.kind, round(fixture.size / fixture.a, 6)))
        if result.turns or fixture.shape != calibration.shape:
            continue
        part = measurement_of(result)
        is_wanted = known is None and fixture.id not in new and len(new) < MOST_NEW_PARTS
        if is_wanted and model.covers(part.geometry):
            with suppress(CalibError):
                new[fixture.id] = model.predict(part.geometry, part.size).value
        if expected := known or new.get(fixture.id):
            error = expected / result.value - 1
            points.append(DriftPoint(result.measured_at, part.geometry.kind, error))
    return points
