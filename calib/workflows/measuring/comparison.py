"""A result beside its prediction, to catch the wrong part on the bench."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from calib.errors import CalibError
from calib.extract.resonators import Extraction
from calib.iris.bases import DEFAULT_BASE
from calib.iris.formula import Formula
from calib.iris.kind import Kind
from calib.iris.model import COVERAGE, Prediction
from calib.units import format_frequency
from calib.workflows.models.choosing import promoted_model
from calib.workflows.records.fixtures import geometry_of
from db.fixtures import list_fixtures
from db.records import Fixture
from db.store import Store

# Beyond what an uncalibrated model and a workshop add up to. Qe goes as the inverse square of k.
_LIKELY_WRONG = {Kind.END: 0.15, Kind.SIDE: 0.15, Kind.IO: 0.30}
_FREQUENCY_TOLERANCE = 0.03


def predict(store: Store, fixture: Fixture, f0: float | None = None) -> Prediction | None:
    """From the default model, else from the formula; None if neither covers this hole.

    k follows the frequency closely, so give the `f0` at which the cavities really resonate.
    """
    geometry = geometry_of(fixture)
    if f0 is not None and _resonates_like(fixture, f0) and f0 > geometry.guide.cutoff:
        geometry = replace(geometry, f0=f0)
    with suppress(CalibError):
        model = promoted_model(store, [geometry]) or DEFAULT_BASE.model
        return model.predict(geometry, fixture.size)
    with suppress(CalibError):
        return Formula().predict(geometry, fixture.size)
    return None


def compare(
    store: Store, fixture: Fixture, found: Extraction, prediction: Prediction | None
) -> Iterator[str]:
    """Warnings that this may be another part, or else that the workshop has drifted."""
    if not _resonates_like(fixture, found.f0):
        yield (
            f"Likely the wrong fixture: it resonates at {format_frequency(found.f0)}, but "
            f"'{fixture.name}' is made for {format_frequency(fixture.f0)}. Check the part's label."
        )
    elif prediction is None:
        yield f"No model covers '{fixture.name}', so the result was compared with nothing."
    elif abs(miss := found.value / prediction.value - 1) > _LIKELY_WRONG[found.kind]:
        other = _better_match(store, fixture, found, prediction)
        hint = f"It would suit '{other.name}'. " if other else ""
        yield (
            f"Likely the wrong fixture: {found.kind.symbol} is {100 * abs(miss):.0f} % "
            f"{'above' if miss > 0 else 'below'} the {prediction.value:.4g} that "
            f"{prediction.model} predicts for '{fixture.name}'. {hint}"
            "Check the part's label and dimensions."
        )
    else:
        yield from _drift(found, prediction)


def _drift(found: Extraction, prediction: Prediction) -> Iterator[str]:
    """A warning if the value lies outside the interval, which only a promoted model gives."""
    if prediction.u_value is None:
        return
    ratio = found.value / prediction.value
    limit = COVERAGE * math.hypot(
        prediction.u_value / prediction.value, found.u_value / found.value
    )
    if abs(math.log(ratio)) > limit:
        yield (
            f"Possible drift: {found.kind.symbol} = {found.value:.4g} is "
            f"{100 * (ratio - 1):+.1f} % from what the promoted model {prediction.model} "
            f"predicts, outside its interval of ±{100 * limit:.1f} %. One good "
            "part in twenty is; if more follow, check the workshop and fit again."
        )


def _resonates_like(fixture: Fixture, f0: float) -> bool:
    return abs(f0 / fixture.f0 - 1) <= _FREQUENCY_TOLERANCE


def _better_match(
    store: Store, fixture: Fixture, found: Extraction, prediction: Prediction
) -> Fixture | None:
    """The fixture that the value suits best. The quick formula scales the prediction to each."""
    values = {}
    for other in list_fixtures(store):
        if Kind(other.kind).quantity == found.kind.quantity and other.guide == fixture.guide:
            with suppress(CalibError):
                values[other] = Formula().predict(geometry_of(other), other.size).value
    scale = prediction.value / values.get(fixture, prediction.value)
    misses = {
        other: abs(math.log(found.value / (scale * value)))
        for other, value in values.items()
        if _resonates_like(other, found.f0)
    }
    best = min(misses, key=misses.__getitem__, default=None)
    return best if best and misses[best] < _LIKELY_WRONG[found.kind] / 2 else None
