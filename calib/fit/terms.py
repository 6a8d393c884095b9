"""What a fit may change, and how far each term is expected to move."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from calib.iris.formula import PUBLISHED, Coefficients, factors
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.units import MICRON

Values = Mapping[str, float]


@dataclass(frozen=True)
class Term:
    """A fitted number with a Gaussian prior, whose width depends on the base it corrects."""

    name: str
    meaning: str
    neutral: float  # the value that changes nothing
    widths: Mapping[str, float]
    is_length: bool = False


# On the formula the widths admit its known miss of the field solution, up to 11 %. On the field
# solution they admit only what a workshop adds, most of which the two offsets explain.
TERMS = (
    Term(
        "cutoff_factor",
        "the hole's cutoff wavelength over d, in c0 and c1",
        PUBLISHED.cutoff_factor,
        {"formula": 0.03, "fullwave": 0.005},
    ),
    Term(
        "thickness_slope",
        "the coefficient of t in c1",
        PUBLISHED.thickness_slope,
        {"formula": 0.03, "fullwave": 0.008},
    ),
    Term(
        "thickness_intercept",
        "the coefficient of d in c1",
        PUBLISHED.thickness_intercept,
        {"formula": 0.01, "fullwave": 0.002},
    ),
    Term("scale", "a factor on every polarizability", 1.0, {"formula": 0.04, "fullwave": 0.015}),
    Term("side_scale", "a further factor in side walls", 1.0, {"formula": 0.02, "fullwave": 0.004}),
    Term(
        "io_scale",
        "a further factor for input/output irises",
        1.0,
        {"formula": 0.10, "fullwave": 0.03},
    ),
    Term(
        "io_cutoff_factor",
        "added to cutoff_factor for input/output irises",
        0.0,
        {"formula": 0.03, "fullwave": 0.005},
    ),
    Term(
        "io_thickness_slope",
        "added to thickness_slope for input/output irises",
        0.0,
        {"formula": 0.03, "fullwave": 0.008},
    ),
    Term(
        "diameter_offset",
        "holes act this much wider than stated",
        0.0,
        {"fullwave": 50 * MICRON},
        is_length=True,
    ),
    Term(
        "thickness_offset",
        "walls act this much thicker than stated",
        0.0,
        {"fullwave": 50 * MICRON},
        is_length=True,
    ),
)


def terms_of(base: str) -> tuple[Term, ...]:
    return tuple(term for term in TERMS if base in term.widths)


def offsets(values: Values) -> tuple[float, float]:
    """The effective diameter and thickness, less the stated ones."""
    return values.get("diameter_offset", 0.0), values.get("thickness_offset", 0.0)


def coefficients(values: Values, kind: Kind) -> Coefficients:
    is_io = kind is Kind.IO
    return Coefficients(
        cutoff_factor=values["cutoff_factor"] + is_io * values["io_cutoff_factor"],
        thickness_slope=values["thickness_slope"] + is_io * values["io_thickness_slope"],
        thickness_intercept=values["thickness_intercept"],
    )


def scale(values: Values, kind: Kind) -> float:
    return values["scale"] * (1.0 if kind is Kind.END else values[f"{kind}_scale"])


def log_correction(values: Values, geometry: Geometry, diameter: float) -> float:
    """ln of the factor on k or Qe from the corrected c0, c1 and scale."""
    kind = geometry.kind
    corrected = factors(geometry, diameter, coefficients(values, kind)).product
    on_polarizability = scale(values, kind) * corrected / factors(geometry, diameter).product
    return math.log(on_polarizability) * (-2 if kind is Kind.IO else 1)


def largest_correctable(geometry: Geometry) -> float:
    """Beyond this diameter c0 is too near its pole for its cutoff factor to be moved."""
    return 0.85 * geometry.wavelength / PUBLISHED.cutoff_factor
