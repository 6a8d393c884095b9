"""A calibration as people read it."""

import math
from collections.abc import Iterator

from calib.fit.document import Calibration, Errors, Lengths, is_mostly_outliers
from calib.fit.terms import UNITS, FitTerm
from calib.units import MM

_KEY_SUFFIXES = {"": "", "µm": "_um", "ppm": "_ppm", "ppm/K": "_ppm_per_k"}


def fitted_terms(calibration: Calibration) -> Iterator[tuple[FitTerm, float, float]]:
    """Each with its value and its uncertainty, in the unit that it is quoted in."""
    for term in calibration.terms:
        u, unit = math.sqrt(calibration.covariance[term.name][term.name]), UNITS[term.unit]
        yield term, calibration.parameters[term.name] / unit, u / unit


def verdict(calibration: Calibration) -> str:
    if calibration.validation.beats_base:
        return f"The correction predicts left-out parts better than plain {calibration.base}."
    if is_mostly_outliers(parts := calibration.validation.parts):
        return (
            f"The fit set aside {sum(part.outlier for part in parts)} of its {len(parts)} parts, "
            f"so its errors on the rest prove nothing. It does not beat plain "
            f"{calibration.base}."
        )
    return (
        f"The correction does not beat plain {calibration.base} on left-out parts. It gives an "
        f"honest interval, but no better {calibration.shape.size_name}s."
    )


def brief_json(calibration: Calibration) -> dict[str, object]:
    """An entry in a list of models."""
    validation = calibration.validation
    return {
        "name": calibration.name,
        "version": calibration.version,
        "base": calibration.base.value,
        "shape": calibration.shape.value,
        "process": calibration.process,
        "created_at": calibration.provenance.created_at.isoformat(),
        "simulated": calibration.provenance.simulated,
        "rms": {quantity: errors.model_dump() for quantity, errors in validation.rms.items()},
        "beats_base": validation.beats_base,
        "outliers": list(validation.outliers),
        "length_rms_mm": calibration.lengths and _rms_json(calibration.lengths.rms),
        "stale": bool(calibration.stale),
        "warnings": [*calibration.stale, *validation.warnings],
    }


def summary_json(calibration: Calibration) -> dict[str, object]:
    document = calibration.model_dump(mode="json", include={"scatter", "valid_range", "validation"})
    terms = [
        (t.name + _KEY_SUFFIXES[t.unit], value, u) for t, value, u in fitted_terms(calibration)
    ]
    return brief_json(calibration) | {
        "parameters": {key: value for key, value, _ in terms},
        "u_parameters": {key: u for key, _, u in terms},
        "scatter": document["scatter"],
        "valid_range": document["valid_range"],
        "parts": document["validation"]["parts"],
        "lengths": calibration.lengths and _lengths_json(calibration.lengths),
    }


def _rms_json(rms: Errors) -> dict[str, float]:
    return {name: value if name == "parts" else value / MM for name, value in rms}


def _lengths_json(lengths: Lengths) -> dict[str, object]:
    parts = [
        {
            "fixture": part.fixture,
            "kind": part.kind.value,
            "length_mm": part.gauged / MM,
            **{f"{name}_mm": error / MM for name, error in part if name.startswith("error")},
            "outlier": part.outlier,
        }
        for part in lengths.parts
    ]
    return {
        "scatter_mm": {name: value / MM for name, value in lengths.scatter},
        "conductivity": lengths.conductivity,
        "parts": parts,
    }
