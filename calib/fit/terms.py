"""What a fit may change, and how far each term is expected to move."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calib.iris.formula import PUBLISHED, Coefficients
from calib.iris.shape import Shape
from calib.units import MICRON
from instruments.sweep import Reals

# By the term's name: a number, or a column of numbers to try at once. A model holds only the terms
# of its base and shape, and of what it measured.
Values = Mapping[str, Any]

UNITS = {"": 1.0, "µm": MICRON, "ppm": 1e-6, "ppm/K": 1e-6}
_STEP = 1e-4  # of a term's width


@dataclass(frozen=True)
class FitTerm:
    """A fitted number with a prior, whose width depends on the base that it corrects.

    The prior of an elastic term has that width only on average: the term stays near zero until the
    parts show it, and is then let go.
    """

    name: str
    meaning: str
    on_field: float  # the width, in `unit`
    on_formula: float | None = None  # if that differs; zero where the formula has no such term
    neutral: float = 0.0  # the value that changes nothing
    unit: str = ""  # that it is quoted in
    shape: Shape | None = None  # None for any
    is_elastic: bool = False

    def width(self, base: str) -> float:
        width = self.on_formula if base == "formula" else None
        return UNITS[self.unit] * (self.on_field if width is None else width)


_round = partial(FitTerm, shape=Shape.ROUND)
_window = partial(FitTerm, unit="µm", shape=Shape.WINDOW, is_elastic=True)
_elastic = partial(FitTerm, is_elastic=True)
_CUTOFF, _SLOPE, _INTERCEPT = astuple(PUBLISHED)

# On the formula the widths admit its known miss of the field solution, up to 11 %. On the field
# solution they admit only what a workshop adds, most of which the offsets explain.
_COUPLING_TERMS = (
    _round(
        "cutoff_factor", "the hole's cutoff wavelength over d, in c0 and c1", 0.005, 0.03, _CUTOFF
    ),
    _round("thickness_slope", "the coefficient of t in c1", 0.008, 0.03, _SLOPE),
    _round("thickness_intercept", "the coefficient of d in c1", 0.002, 0.01, _INTERCEPT),
    FitTerm("scale", "a factor on every polarizability", 0.015, 0.04, neutral=1.0),
    _round("side_scale", "a further factor in side walls", 0.004, 0.02, neutral=1.0),
    FitTerm("io_scale", "a further factor for input/output irises", 0.03, 0.10, neutral=1.0),
    _round("io_cutoff_factor", "added to cutoff_factor for input/output irises", 0.005, 0.03),
    _round("io_thickness_slope", "added to thickness_slope for input/output irises", 0.008, 0.03),
    _round("diameter_offset", "holes act this much wider than stated", 50, 0, unit="µm"),
    _round("thickness_offset", "walls act this much thicker than stated", 50, 0, unit="µm"),
    _window(
        "cutter_offset", "windows act this much wider, and walls thinner", 50, is_elastic=False
    ),
    _window("width_offset", "windows act this much wider still", 30),
    _window("wall_offset", "walls act this much thicker again", 30),
)
# For what the physics lacks. Each is the power of its dimension in a factor on k or Qe.
_TREND_TERMS = (
    _elastic("size_trend", "k grows as this further power of the size", 0.01, 0.015),
    _elastic("thickness_trend", "k grows as this further power of the thickness", 0.005, 0.0075),
    _elastic("frequency_trend", "k grows as this further power of the frequency", 0.025, 0.0375),
    _elastic("io_size_trend", "Qe grows as this further power of the size", 0.06, 0.09),
    _elastic(
        "io_thickness_trend", "Qe grows as this further power of the thickness", 0.025, 0.0375
    ),
    _elastic("io_frequency_trend", "Qe grows as this further power of the frequency", 0.2, 0.3),
)
_LENGTH_TERMS = (
    FitTerm("length_offset", "cavities act this much longer than stated", 30, unit="µm"),
    _elastic("guide_width_offset", "cavities act this much wider than the guide", 20, unit="µm"),
    _elastic("frequency_offset", "cavities resonate this much higher", 200, unit="ppm"),
    _elastic("loading_excess", "irises shorten their cavities by this share more", 0.01),
    _round(
        "side_loading",
        "side-wall irises shorten them by this much more",
        5,
        unit="µm",
        is_elastic=True,
    ),
    _elastic("io_loading", "input/output irises shorten them by this much more", 5, unit="µm"),
    _window("radius_offset", "corners act this much rounder", 100),
    _elastic("expansion_offset", "a body of unnamed metal grows this much more", 8, unit="ppm/K"),
    FitTerm("probe_pull", "probes lower the frequency by this share of 1/√Qe", 0.12),
)
TERMS = _COUPLING_TERMS + _TREND_TERMS + _LENGTH_TERMS


def terms_of(
    base: str, shape: Shape, *, trends: bool = True, lengths: bool = False
) -> tuple[FitTerm, ...]:
    among = _COUPLING_TERMS + _TREND_TERMS * trends + _LENGTH_TERMS * lengths
    return tuple(term for term in among if term.width(base) and term.shape in (None, shape))


def neutral_values(terms: Iterable[FitTerm]) -> Values:
    return {term.name: term.neutral for term in terms}


def effect(values: Values, **slopes: Any) -> Any:
    """The sum of the named terms, each times its slope. One that the model lacks adds nothing."""
    return sum(values[name] * slope for name, slope in slopes.items() if name in values)


def offsets(values: Values) -> tuple[float, float]:
    """The effective size and thickness, less the stated ones."""
    return (
        effect(values, diameter_offset=1, cutter_offset=1, width_offset=1),
        effect(values, thickness_offset=1, cutter_offset=-1, wall_offset=1),
    )


def coefficients(values: Values, is_io: ArrayLike) -> Coefficients | None:
    """Table I's constants, in a model that corrects them."""
    if "cutoff_factor" not in values:
        return None
    return Coefficients(
        cutoff_factor=effect(values, cutoff_factor=1, io_cutoff_factor=is_io),
        thickness_slope=effect(values, thickness_slope=1, io_thickness_slope=is_io),
        thickness_intercept=values["thickness_intercept"],
    )


def gradient(of: Callable[[Values], Reals], values: Values, terms: Sequence[FitTerm]) -> Reals:
    """The change of some predictions with each term, as [prediction, term]."""
    steps = _STEP * np.array([term.width("fullwave") for term in terms])
    trials = np.vstack([0 * steps, np.diag(steps)])
    found = of({term.name: values[term.name] + trials[:, [n]] for n, term in enumerate(terms)})
    return np.asarray((found[1:] - found[0]).T / steps)
