"""A calibration as people read it."""

import math
from dataclasses import dataclass

from calib.fit.document import Calibration
from calib.fit.terms import terms_of
from calib.units import MICRON, format_uncertain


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
        return f"{self.name}_um" if self.unit else self.name

    @property
    def fitted(self) -> str:
        return f"{format_uncertain(self.value, self.u)} {self.unit}".strip()

    @property
    def prior(self) -> str:
        return f"{self.neutral:g} ± {self.width:g} {self.unit}".strip()


def fitted_terms(calibration: Calibration) -> list[FittedTerm]:
    terms = []
    for term in terms_of(calibration.base):
        size, unit = (MICRON, "µm") if term.is_length else (1.0, "")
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
    return (
        f"The correction does not beat plain {calibration.base} on left-out parts. It gives an "
        "honest interval, but no better diameters."
    )


def brief_json(calibration: Calibration) -> dict[str, object]:
    """An entry in a list of models."""
    validation = calibration.validation
    return {
        "name": calibration.name,
        "version": calibration.version,
        "base": calibration.base.value,
        "created_at": calibration.provenance.created_at.isoformat(),
        "simulated": calibration.provenance.simulated,
        "rms": {quantity: errors.model_dump() for quantity, errors in validation.rms.items()},
        "beats_base": validation.beats_base,
        "outliers": list(validation.outliers),
        "warnings": list(validation.warnings),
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
    }
