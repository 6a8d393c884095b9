"""What a fit may change, and how far each term is expected to move."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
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
    widths: Mapping[str, float]
    neutral: float = 0.0  # the value that changes nothing
    unit: str = ""  # that it is quoted in
    shape: Shape | None = None  # None for any
    is_elastic: bool = False


def _widths(formula: float, fullwave: float | None = None) -> dict[str, float]:
    return {"formula": formula, "fullwave": fullwave or formula}


def _table_i(
    name: str, meaning: str, formula: float, fullwave: float, neutral: float = 0
) -> FitTerm:
    return FitTerm(name, meaning, _widths(formula, fullwave), neutral, shape=Shape.ROUND)


def _offset(
    name: str, meaning: str, microns: float, shape: Shape, *, elastic: bool = False
) -> FitTerm:
    widths = {"fullwave": microns * MICRON}
    return FitTerm(name, meaning, widths, unit="µm", shape=shape, is_elastic=elastic)


def _trend(name: str, meaning: str, width: float) -> FitTerm:
    return FitTerm(name, meaning, _widths(1.5 * width, width), is_elastic=True)


def _of_cavities(
    name: str,
    meaning: str,
    width: float,
    unit: str,
    shape: Shape | None = None,
    *,
    elastic: bool = True,
) -> FitTerm:
    return FitTerm(name, meaning, _widths(width * UNITS[unit]), 0.0, unit, shape, elastic)


# On the formula the widths admit its known miss of the field solution, up to 11 %. On the field
# solution they admit only what a workshop adds, most of which the offsets explain.
_COUPLING_TERMS = (
    _table_i(
        "cutoff_factor",
        "the hole's cutoff wavelength over d, in c0 and c1",
        0.03,
        0.005,
        PUBLISHED.cutoff_factor,
    ),
    _table_i(
        "thickness_slope", "the coefficient of t in c1", 0.03, 0.008, PUBLISHED.thickness_slope
    ),
    _table_i(
        "thickness_intercept",
        "the coefficient of d in c1",
        0.01,
        0.002,
        PUBLISHED.thickness_intercept,
    ),
    FitTerm("scale", "a factor on every polarizability", _widths(0.04, 0.015), 1.0),
    _table_i("side_scale", "a further factor in side walls", 0.02, 0.004, 1.0),
    FitTerm("io_scale", "a further factor for input/output irises", _widths(0.10, 0.03), 1.0),
    _table_i("io_cutoff_factor", "added to cutoff_factor for input/output irises", 0.03, 0.005),
    _table_i("io_thickness_slope", "added to thickness_slope for input/output irises", 0.03, 0.008),
    _offset("diameter_offset", "holes act this much wider than stated", 50, Shape.ROUND),
    _offset("thickness_offset", "walls act this much thicker than stated", 50, Shape.ROUND),
    _offset("cutter_offset", "windows act this much wider, and walls thinner", 50, Shape.WINDOW),
    _offset("width_offset", "windows act this much wider still", 30, Shape.WINDOW, elastic=True),
    _offset("wall_offset", "walls act this much thicker again", 30, Shape.WINDOW, elastic=True),
)
# For what the physics lacks. Each is the power of its dimension in a factor on k or Qe.
_TREND_TERMS = (
    _trend("size_trend", "k grows as this further power of the size", 0.01),
    _trend("thickness_trend", "k grows as this further power of the thickness", 0.005),
    _trend("frequency_trend", "k grows as this further power of the frequency", 0.025),
    _trend("io_size_trend", "Qe grows as this further power of the size", 0.06),
    _trend("io_thickness_trend", "Qe grows as this further power of the thickness", 0.025),
    _trend("io_frequency_trend", "Qe grows as this further power of the frequency", 0.2),
)
_LENGTH_TERMS = (
    _of_cavities(
        "length_offset", "cavities act this much longer than stated", 30, "µm", elastic=False
    ),
    _of_cavities("guide_width_offset", "cavities act this much wider than the guide", 20, "µm"),
    _of_cavities("frequency_offset", "cavities resonate this much higher", 200, "ppm"),
    _of_cavities("loading_excess", "irises shorten their cavities by this share more", 0.01, ""),
    _of_cavities(
        "side_loading", "side-wall irises shorten them by this much more", 5, "µm", Shape.ROUND
    ),
    _of_cavities("io_loading", "input/output irises shorten them by this much more", 5, "µm"),
    _offset("radius_offset", "corners act this much rounder", 100, Shape.WINDOW, elastic=True),
    _of_cavities("expansion_offset", "a body of unnamed metal grows this much more", 8, "ppm/K"),
    _of_cavities(
        "probe_pull", "probes lower the frequency by this share of 1/√Qe", 0.12, "", elastic=False
    ),
)
TERMS = _COUPLING_TERMS + _TREND_TERMS + _LENGTH_TERMS


def terms_of(
    base: str, shape: Shape, *, trends: bool = True, lengths: bool = False
) -> tuple[FitTerm, ...]:
    among = _COUPLING_TERMS + _TREND_TERMS * trends + _LENGTH_TERMS * lengths
    return tuple(term for term in among if base in term.widths and term.shape in (None, shape))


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
    steps = _STEP * np.array([min(term.widths.values()) for term in terms])
    trials = np.vstack([0 * steps, np.diag(steps)])
    found = of({term.name: values[term.name] + trials[:, [n]] for n, term in enumerate(terms)})
    return np.asarray((found[1:] - found[0]).T / steps)
