"""The irises that a spec asks for, and the reasons why it may not be buildable."""

from dataclasses import dataclass

import numpy as np

from calib.errors import CalibError
from calib.filters.target import Target
from calib.hardware.layout import arrange
from calib.hardware.parts import Pair, exponent_of, main_line
from calib.iris.conditions import Conditions
from calib.iris.geometry import Geometry
from calib.iris.guides import STANDARD_GUIDES, Guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.units import format_frequency
from instruments.sweep import Reals

_FLATTEST_GUIDE = 20  # a/b; the work grows in proportion
NARROWEST_BAND = 1e-4  # of f0, where the field solution's own error is the whole band


@dataclass(frozen=True)
class Coupling:
    """An iris that has yet to be sized."""

    pair: Pair
    name: str
    geometry: Geometry
    wanted: float  # the k or Qe that the coupling matrix asks for

    @property
    def exponent(self) -> float:
        return exponent_of(self.geometry)


def geometries_of(target: Target, conditions: Conditions | None = None) -> list[Geometry]:
    """One for each of the target's couplings, by default in its own conditions."""
    spec = target.spec
    if spec.guide is None or None in map(spec.thickness_of, target.couplings):
        raise CalibError(
            "A design needs the guide and the walls' thickness. Add them to the spec, like "
            'guide = "WR-90" and thickness = "1.23 mm".'
        )
    _check_band(target, spec.guide)
    if spec.side_wall and spec.mode_index != 1:
        raise CalibError(
            f"Iris {target.name_of(spec.side_wall[0])} is in a side wall, which can be designed "
            "between TE101 cavities only. Set mode_index = 1, or make the filter in-line."
        )
    return [
        Geometry(
            Kind.SIDE if pair in spec.side_wall else Kind.IO if target.is_port(pair) else Kind.END,
            spec.guide,
            target.f0,
            spec.thickness_of(pair) or 0.0,
            spec.mode_index,
            spec.shape,
            spec.corner_radius,
            conditions or target.conditions,
        )
        for pair in target.couplings
    ]


def walls_of(target: Target) -> dict[Pair, Geometry]:
    return dict(zip(target.couplings, geometries_of(target), strict=True))


def couplings_of(target: Target, conditions: Conditions | None = None) -> list[Coupling]:
    """The main line in signal order, then the cross couplings."""
    buildable_matrix(target)
    geometries = geometries_of(target, conditions)
    arrange(target.order, tuple(target.couplings), frozenset(target.spec.side_wall))
    # Without their last digits, so that mirrored irises are the same and are solved once.
    return [
        Coupling(pair, target.name_of(pair), geometry, float(f"{target.k_or_qe(pair):.10g}"))
        for pair, geometry in zip(target.couplings, geometries, strict=True)
    ]


def buildable_matrix(target: Target) -> Reals:
    """Its matrix, with the resonators' signs chosen to make every coupling positive."""
    if gaps := [pair for pair in main_line(target.order) if pair not in target.couplings]:
        raise CalibError(
            f"The filter has no iris {target.name_of(gaps[0])}, and calib draws only those with a "
            "whole main line. It can still tune this one. To draw it, choose the folded topology."
        )
    signs = np.cumprod([1, *np.sign(target.matrix.diagonal(1))])
    matrix: Reals = target.matrix * np.outer(signs, signs)
    for pair in target.couplings:
        name = target.name_of(pair)
        if abs(matrix[pair]) < 1e-6:
            raise CalibError(
                f"Iris {name} has a coupling of {matrix[pair]:.2g}, which no iris is small enough "
                "to give. If it is rounding left by another tool, remove it."
            )
        if pair in main_line(target.order):
            continue
        if target.is_port(pair):
            raise CalibError(
                f"Iris {name} would be a second iris at one port, and a guide ends in one cavity. "
                "Rotate the matrix so that each port couples to one resonator."
            )
        if matrix[pair] < 0:
            raise CalibError(
                f"Iris {name} needs a negative coupling ({matrix[pair]:.4g}, with the main line "
                "positive), and a centred round hole gives only a positive one. Use a capacitive "
                "probe there, or get the rejection from a higher order. A positive coupling "
                "flattens the group delay instead (flat_delay)."
            )
    return matrix


def _check_band(target: Target, guide: Guide) -> None:
    low, high = target.band_edges
    if not guide.cutoff * 1.02 < low < high < guide.next_cutoff:
        suited = [g.name for g in STANDARD_GUIDES if 1.2 * g.cutoff < low < high < 1.95 * g.cutoff]
        raise CalibError(
            f"The band, {format_frequency(low, 5)} to {format_frequency(high, 5)}, is outside the "
            f"range of {guide.name}, which carries one mode from its cutoff at "
            f"{format_frequency(guide.cutoff, 4)} to {format_frequency(guide.next_cutoff, 4)}, so "
            f"no iris from S-1 to {target.order}-L can be designed. "
            + (f"Use {' or '.join(suited)}." if suited else "Check f0 and the guide.")
        )
    if target.spec.shape is Shape.ROUND and guide.a > _FLATTEST_GUIDE * guide.b:
        raise CalibError(
            f"{guide.name} is over {_FLATTEST_GUIDE} times as wide as it is high, which leaves "
            "no room for a round hole. Use a taller guide, or windows."
        )
    if target.fractional_bandwidth < NARROWEST_BAND:
        raise CalibError(
            f"A bandwidth of {format_frequency(target.bandwidth)} is under {NARROWEST_BAND:.2%} of "
            "f0, which is too narrow for these cavities. Check its unit."
        )
