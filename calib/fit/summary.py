"""A calibration as people read it."""

import math
from dataclasses import dataclass

from calib.fit.document import Calibration, Errors, Lengths, is_mostly_outliers
from calib.fit.terms import UNITS
from calib.units import MM, format_uncertain

_KEY_SUFFIXES = {"": "", "µm": "_um", "ppm": "_ppm", "ppm/K": "_ppm_per_k"}


@dataclass(frozen=True)
class FittedTerm:
    """A term in the unit that it is quoted in: µm for the offsets."""

    name: str
    meaning: str
    value: float
    u: float
    neutral: float
    width: float  # of its prior
    unit: str

    @property
    def key(self) -> str:
        return self.name + _KEY_SUFFIXES[self.unit]

    @property
    def fitted(self) -> str:
        return f"{format_uncertain(self.value, self.u)} {self.unit}".strip()

    @property
    def prior(self) -> str:
        return f"{self.neutral:g} ± {self.width:g} {self.unit}".strip()


def fitted_terms(calibration: Calibration) -> list[FittedTerm]:
    terms = []
    for term in calibration.terms:
        size, unit = UNITS[term.unit], term.unit
        numbers = (
            calibration.parameters[term.name],
            math.sqrt(calibration.covariance[term.name][term.name]),
            term.neutral,
            term.widths[calibration.base],
        )
        value, u, neutral, width = (number / size for number in numbers)
        terms.append(FittedTerm(term.name, term.meaning, value, u, neutral, width, unit))
    return terms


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
    terms = fitted_terms(calibration)
    return brief_json(calibration) | {
        "parameters": {term.key: term.value for term in terms},
        "u_parameters": {term.key: term.u for term in terms},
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
            "error_before_mm": part.error_before / MM,
            "error_after_mm": part.error_after / MM,
            "error_left_out_mm": part.error_left_out / MM,
            "outlier": part.outlier,
        }
        for part in lengths.parts
    ]
    return {
        "scatter_mm": {name: value / MM for name, value in lengths.scatter},
        "conductivity": lengths.conductivity,
        "parts": parts,
    }
