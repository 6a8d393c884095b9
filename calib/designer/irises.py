"""The irises that a spec asks for, and the reasons why it may not be buildable."""

from dataclasses import dataclass

import numpy as np

from calib.errors import CalibError
from calib.filters.names import Pair, main_line
from calib.filters.spec import Spec
from calib.filters.synthesis import target_matrix
from calib.iris.conditions import VACUUM, Conditions
from calib.iris.geometry import Geometry
from calib.iris.guides import STANDARD_GUIDES, Guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.units import format_frequency
from instruments.sweep import Reals

_FLATTEST_GUIDE = 20  # a/b; the work grows in proportion
NARROWEST_BAND = 1e-4  # of f0, where the field solution's own error is the whole band


@dataclass(frozen=True)
class Iris:
    pair: Pair
    name: str
    geometry: Geometry
    target: float  # the k or Qe that the coupling matrix asks for

    @property
    def exponent(self) -> float:
        """The normalised coupling grows as this power of k or Qe."""
        return -0.5 if self.geometry.kind is Kind.IO else 1.0


def is_in_line(spec: Spec) -> bool:
    return not spec.side_wall and spec.couplings == main_line(spec.order)


def geometries_of(spec: Spec, conditions: Conditions = VACUUM) -> list[Geometry]:
    """One for each of `spec.couplings`."""
    if spec.guide is None or None in map(spec.thickness_of, spec.couplings):
        raise CalibError(
            "A design needs the guide and the walls' thickness. Add them to the spec, like "
            'guide = "WR-90" and thickness = "1.23 mm".'
        )
    _check_band(spec, spec.guide)
    if spec.side_wall and spec.mode_index != 1:
        raise CalibError(
            f"Iris {spec.name_of(spec.side_wall[0])} is in a side wall, which can be designed "
            "between TE101 cavities only. Set mode_index = 1, or make the filter in-line."
        )
    return [_geometry(spec, spec.guide, pair, conditions) for pair in spec.couplings]


def _geometry(spec: Spec, guide: Guide, pair: Pair, conditions: Conditions) -> Geometry:
    kind = Kind.SIDE if pair in spec.side_wall else Kind.IO if spec.is_port(pair) else Kind.END
    thickness = spec.thickness_of(pair) or 0.0
    return Geometry(
        kind, guide, spec.f0, thickness, spec.mode_index, spec.shape, spec.corner_radius, conditions
    )


def irises_of(spec: Spec, matrix: Reals, conditions: Conditions = VACUUM) -> list[Iris]:
    """The main line in signal order, then the cross couplings."""
    irises = []
    for pair, geometry in zip(spec.couplings, geometries_of(spec, conditions), strict=True):
        target = spec.k_or_qe(pair, float(matrix[pair]))
        # Without its last digits, so that mirrored irises are the same and are solved once.
        irises.append(Iris(pair, spec.name_of(pair), geometry, float(f"{target:.10g}")))
    return irises


def buildable_matrix(spec: Spec) -> Reals:
    """The target matrix, with its resonators' signs chosen to make every coupling positive."""
    given = target_matrix(spec)
    signs = np.cumprod([1, *np.sign(np.diagonal(given, 1))])
    matrix: Reals = given * np.outer(signs, signs)
    for pair in spec.couplings:
        name = spec.name_of(pair)
        if abs(matrix[pair]) < 1e-6:
            raise CalibError(
                f"Iris {name} has a coupling of {matrix[pair]:.2g}, which no iris is small enough "
                "to give. If it is rounding left by another tool, remove it."
            )
        if pair in main_line(spec.order):
            continue
        if spec.is_port(pair):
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


def _check_band(spec: Spec, guide: Guide) -> None:
    low, high = spec.band_edges
    if not guide.cutoff * 1.02 < low < high < guide.next_cutoff:
        suited = [g.name for g in STANDARD_GUIDES if 1.2 * g.cutoff < low < high < 1.95 * g.cutoff]
        raise CalibError(
            f"The band, {format_frequency(low, 5)} to {format_frequency(high, 5)}, is outside the "
            f"range of {guide.name}, which carries one mode from its cutoff at "
            f"{format_frequency(guide.cutoff, 4)} to {format_frequency(guide.next_cutoff, 4)}, so "
            f"no iris from S-1 to {spec.order}-L can be designed. "
            + (f"Use {' or '.join(suited)}." if suited else "Check f0 and the guide.")
        )
    if spec.shape is Shape.ROUND and guide.a > _FLATTEST_GUIDE * guide.b:
        raise CalibError(
            f"{guide.name} is over {_FLATTEST_GUIDE} times as wide as it is high, which leaves "
            "no room for a round hole. Use a taller guide, or windows."
        )
    if spec.fractional_bandwidth < NARROWEST_BAND:
        raise CalibError(
            f"A bandwidth of {format_frequency(spec.bandwidth)} is under {NARROWEST_BAND:.2%} of "
            "f0, which is too narrow for these cavities. Check its unit."
        )
