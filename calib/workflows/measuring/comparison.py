"""A result beside its prediction and its fixture's last result, to catch a slip on the bench."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from calib.errors import CalibError
from calib.iris.bases import DEFAULT_BASE
from calib.iris.cavity import Resonance, length_per_frequency, resonance_of
from calib.iris.formula import Formula
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.iris.model import COVERAGE, Model, Prediction
from calib.iris.rough import rough_value
from calib.units import MICRON, MM, format_frequency
from calib.workflows.measuring.jumps import JUMP, jumps_in
from calib.workflows.models.choosing import promoted_model
from calib.workflows.models.fitting import probed
from calib.workflows.records.fixtures import conditions_of, geometry_of
from db.fixtures import list_fixtures
from db.records import Fixture, Result
from db.store import Store

# Beyond what an uncalibrated model and a workshop add up to. Qe goes as the inverse square of k.
_LIKELY_WRONG = {Kind.END: 0.15, Kind.SIDE: 0.15, Kind.IO: 0.30}
_FREQUENCY_TOLERANCE = 0.03
# Beyond what a workshop and the probes add to a cavity's length: both a share, and in metres.
_WRONG_LENGTH = (0.005, 0.1 * MM)
# How each warning of a comparison begins, so that a later comparison can replace it.
_WRONG, _UNCOVERED, _DRIFT, _LENGTH = _OPENINGS = (
    "Likely the wrong fixture",
    "No model covers",
    "Possible drift",
    "Check the length",
)
_OF_THE_AIR = ("The body is taken", "The metal's expansion")


def compared(store: Store, result: Result) -> Result:
    """The result with today's prediction and doubts, in place of any that it had."""
    fixture, geometry = result.fixture, measured_geometry(result)
    prediction = predict(store, fixture, geometry)
    resonance = _resonance(store, result, geometry)
    # No model knows of screws.
    doubts = () if result.turns else _doubts(store, result, prediction, resonance)
    replaced = (*_OPENINGS, *_OF_THE_AIR, JUMP)
    warnings = (
        *(warning for warning in result.warnings if not warning.startswith(replaced)),
        *conditions_of(result).warnings,
        *doubts,
        *jumps_in(store, result),
    )
    details = {**result.details, "prediction": _prediction_json(prediction, resonance)}
    return replace(result, details=details, warnings=warnings)


def measured_geometry(result: Result) -> Geometry:
    """In the result's conditions, and where its cavities really resonated: k follows that."""
    geometry = geometry_of(result.fixture, conditions_of(result))
    if result.f0 and _resonates_like(result.fixture, result.f0):
        with suppress(CalibError):  # just below the guide's cutoff
            return replace(geometry, f0=result.f0)
    return geometry


def predict(store: Store, fixture: Fixture, geometry: Geometry) -> Prediction | None:
    """From the default model, else from the formula; None if neither covers this iris."""
    with suppress(CalibError):
        return _default_model(store, fixture, geometry).predict(geometry, fixture.size)
    with suppress(CalibError):
        return Formula().predict(geometry, fixture.size)
    return None


def _default_model(store: Store, fixture: Fixture, geometry: Geometry) -> Model:
    return promoted_model(store, [geometry], fixture.process) or DEFAULT_BASE.model


def _resonance(store: Store, result: Result, geometry: Geometry) -> Resonance | None:
    """Never from the formula, which leaves out how the iris loads its cavity."""
    fixture = result.fixture
    if fixture.length is not None:
        with suppress(CalibError):
            model = probed(_default_model(store, fixture, geometry), result.details)
            return resonance_of(model, geometry, fixture.size, fixture.length, fixture.u_length)
    return None


def _prediction_json(
    prediction: Prediction | None, resonance: Resonance | None
) -> dict[str, object] | None:
    if prediction is None:
        return None
    quantity = prediction.geometry.kind.quantity
    return {
        "model": prediction.model,
        quantity: prediction.value,
        f"u_{quantity}": prediction.u_value,
        "f0_hz": resonance and resonance.f0,
        "u_f0_hz": resonance and resonance.u_f0,
        "length_mm": prediction.length / MM,
        "conditions": prediction.geometry.conditions.as_json(),
    }


def _doubts(
    store: Store, result: Result, prediction: Prediction | None, resonance: Resonance | None
) -> Iterator[str]:
    """Warnings that this may be another part, or else that the workshop has drifted."""
    fixture, kind = result.fixture, Kind(result.fixture.kind)
    if result.f0 and not _resonates_like(fixture, result.f0):
        yield (
            f"{_WRONG}: it resonates at {format_frequency(result.f0)}, but "
            f"'{fixture.name}' is made for {format_frequency(fixture.f0)}. Check the part's label."
        )
    elif prediction is None:
        yield f"{_UNCOVERED} '{fixture.name}', so the result was compared with nothing."
    elif abs(miss := result.value / prediction.value - 1) > _LIKELY_WRONG[kind]:
        other = _better_match(store, result, prediction)
        hint = f"It would suit '{other.name}'. " if other else ""
        yield (
            f"{_WRONG}: {kind.symbol} is {100 * abs(miss):.0f} % "
            f"{'above' if miss > 0 else 'below'} the {prediction.value:.4g} that "
            f"{prediction.model} predicts for '{fixture.name}'. {hint}"
            "Check the part's label and dimensions; 'calib results move' and "
            "'calib fixture edit' mend them."
        )
    else:
        yield from _drift(result, prediction)
        if resonance:
            wrong = [*_wrong_length(result, prediction, resonance)]
            yield from wrong or _length_drift(result, resonance)


def _drift(result: Result, prediction: Prediction) -> Iterator[str]:
    """A warning if the value lies outside the interval, which only a promoted model gives."""
    if prediction.u_value is None:
        return
    ratio = result.value / prediction.value
    limit = COVERAGE * math.hypot(
        prediction.u_value / prediction.value, (result.u_value or 0.0) / result.value
    )
    if abs(math.log(ratio)) > limit:
        yield (
            f"{_DRIFT}: {prediction.geometry.kind.symbol} = {result.value:.4g} is "
            f"{100 * (ratio - 1):+.1f} % from what the promoted model {prediction.model} "
            f"predicts, outside its interval of ±{100 * limit:.1f} %. One good "
            "part in twenty is; if more follow, check the workshop and fit again."
        )


def _length_drift(result: Result, resonance: Resonance) -> Iterator[str]:
    """Only a model that has learnt lengths gives an interval."""
    if not (result.f0 and resonance.u_f0):
        return
    miss = result.f0 - resonance.f0
    limit = COVERAGE * math.hypot(resonance.u_f0, result.details.get("u_f0_hz") or 0.0)
    microns = length_per_frequency(resonance.prediction.geometry) / resonance.f0 / MICRON
    if abs(miss) > limit:
        yield (
            f"{_DRIFT}: the cavity's length acts {miss * microns:+.0f} µm ({miss / 1e6:+.1f} MHz) "
            f"from what the promoted model {resonance.prediction.model} predicts, outside its "
            f"interval of ±{abs(limit * microns):.1f} µm. One good part in twenty is; if more "
            "follow, check the gauge, the temperature and the workshop, and fit again."
        )


def _wrong_length(result: Result, prediction: Prediction, resonance: Resonance) -> Iterator[str]:
    if not (result.f0 and (length := result.fixture.length)):
        return
    miss = result.f0 - resonance.f0
    share, least = _WRONG_LENGTH
    if abs(prediction.length - length) > max(share * length, least):
        yield (
            f"{_LENGTH} of '{result.fixture.name}': it resonates {abs(miss) / 1e6:.1f} MHz "
            f"{'above' if miss > 0 else 'below'} its prediction, as cavities of "
            f"{prediction.length / MM:.2f} mm would, and not of {length / MM:g} mm. A tuning screw "
            "or a deep probe also lowers the resonance."
        )


def _resonates_like(fixture: Fixture, f0: float) -> bool:
    return abs(f0 / fixture.f0 - 1) <= _FREQUENCY_TOLERANCE


def _better_match(store: Store, result: Result, prediction: Prediction) -> Fixture | None:
    """The fixture that the value suits best. A quick model scales the prediction to each."""
    fixture, kind = result.fixture, Kind(result.fixture.kind)
    values = {}
    for other in list_fixtures(store):
        is_alike = Kind(other.kind).quantity == kind.quantity and other.guide == fixture.guide
        if is_alike and _resonates_like(other, result.f0 or fixture.f0):
            values[other] = rough_value(geometry_of(other), other.size)
    scale = prediction.value / (values.get(fixture) or prediction.value)
    misses = {
        other: abs(math.log(result.value / (scale * value)))
        for other, value in values.items()
        if value
    }
    best = min(misses, key=misses.__getitem__, default=None)
    return best if best and misses[best] < _LIKELY_WRONG[kind] / 2 else None
