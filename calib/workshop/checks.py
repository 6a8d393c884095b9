"""What a machinist would check before quoting. Each finding says what to change."""

import math
from collections.abc import Iterator
from itertools import combinations

from calib.units import MICRON, MM
from calib.workshop.air import Void
from calib.workshop.cuts import HAIR, PLANES, Box, Hole, Purpose, X, Y, Z
from calib.workshop.pieces import Assembly

_REACH = 5  # diameters that an end mill cuts deep
_THINNEST = 0.3 * MM  # of a milled wall, and of the metal round a hole
_THINNEST_PLATE = 0.1 * MM
_SLENDEREST = 20  # a milled wall's height over its thickness
_NUT = 1.8  # a lock nut's width across its flats, in diameters
_SHARE = 0.1  # of the tolerance on length, that radii may use up where the design has none


def findings(assembly: Assembly, tolerance: float) -> list[str]:
    found = (*_cutter(assembly, tolerance), *_walls(assembly), *_holes(assembly))
    return list(dict.fromkeys((*found, *_screws(assembly), *_flanges(assembly.air))))


def harmless_radius(assembly: Assembly, tolerance: float) -> float:
    """The largest that may stand for a sharp corner."""
    air, error = assembly.air, _SHARE * max(tolerance, MICRON)
    a, b = air.geometry.guide.a, air.geometry.guide.b
    if assembly.pockets[0].axis == Y:
        # Upright corners lie where both fields vanish: a cavity acts at most 5·r⁴/a³ shorter.
        beside = [(a - window.size(X)) / 2 for window in air.windows]
        return min(math.sqrt(math.sqrt(error * a**3 / 5)), *beside, a / 7)
    # Corners along the guide raise its cutoff by their share of its cross-section.
    length, slowness = air.cavities[0].size(Z), air.geometry.guide_wavelength / (2 * a)
    return math.sqrt(error * a * b / ((4 - math.pi) * length)) / slowness


def _cutter(assembly: Assembly, tolerance: float) -> Iterator[str]:
    air = assembly.air
    if assembly.pockets[0].axis != Y:
        return
    cutter = 2 * (air.geometry.corner_radius or harmless_radius(assembly, tolerance))
    depth = air.geometry.guide.b / (1 if air.windows else 2)
    if depth > _REACH * cutter:
        remedy = f"Give a corner_radius of {_mm(depth / _REACH / 2)} or more, or have"
        yield (
            f"The corners need a cutter of {_mm(cutter)}, which does not reach {_mm(depth)} deep. "
            f"{remedy if air.windows else 'Have'} them eroded."
        )
    gaps = [(box, box.size(X)) for box in air.windows] + [(c, c.size(Z)) for c in air.cavities]
    for box, gap in gaps:
        if gap < cutter and depth > _REACH * gap:
            yield (
                f"No cutter that fits {_called(box, air)}, {_mm(gap)} wide, reaches {_mm(depth)} "
                "deep. Make its wall thicker, which widens it, or have it eroded."
            )


def _walls(assembly: Assembly) -> Iterator[str]:
    air, least = assembly.air, _THINNEST_PLATE
    if assembly.pockets[0].axis == Y:
        least = max(_THINNEST, air.geometry.guide.b / (1 if air.windows else 2) / _SLENDEREST)
    pairs = combinations(air.guides, 2)
    walls = [(max(one.gaps(other)), one.name, other.name) for one, other in pairs]
    if thin := sorted(wall for wall in walls if wall[0] < 0.999 * least):
        yield (
            f"The wall between {thin[0][1]} and {thin[0][2]} is {_mm(thin[0][0])} thick, and would "
            f"bend as it is cut. Make every wall at least {_mm(least)} thick."
        )


def _holes(assembly: Assembly) -> Iterator[str]:
    air = assembly.air
    holes = [hole for hole in assembly.holes if hole.purpose is not Purpose.IRIS]
    inside = [*air.guides, *air.irises]
    for hole in holes:
        if not hole.purpose.meets_air:
            yield from _thin(hole, min(map(hole.wall_to, inside)), "the air")
        for blank in assembly.blanks:
            if (stock := blank.stock.box).overlaps(own := hole.box):
                rims = (
                    min(own.low[i] - stock.low[i], stock.high[i] - own.high[i])
                    for i in PLANES[hole.axis]
                )
                yield from _thin(hole, min(rims), f"a face of the {blank.kind}")
    for one, other in combinations(holes, 2):
        gaps = one.box.gaps(other.box)
        is_continued = one.purpose is other.purpose is Purpose.LID and gaps[Y] > -HAIR
        if max(gaps) < _THINNEST and not is_continued:
            yield from _thin(one, one.wall_to(other), f"that of a {other.purpose}")


def _thin(hole: Hole, wall: float, other: str) -> Iterator[str]:
    if wall < 0.999 * _THINNEST:
        how = "breaks into" if wall < 0 else f"comes within {_mm(_THINNEST)} of"
        remedy = "another flange" if hole.purpose is Purpose.FLANGE else "smaller or fewer screws"
        yield f"The hole of a {hole.purpose} {how} {other}. Choose {remedy}."


def _screws(assembly: Assembly) -> Iterator[str]:
    air = assembly.air
    for one, other in combinations(air.tuners, 2):
        nuts = _NUT * (one.screw.outer_diameter + other.screw.outer_diameter) / 2
        if math.dist(one.at, other.at) < nuts:
            yield (
                "The lock nuts of neighbouring tuning screws would touch. Choose smaller screws, "
                "or ones that lock themselves."
            )
    for tuner in air.tuners:
        for window in air.windows:
            is_in = window.low[Z] < tuner.at[0] < window.high[Z]
            if is_in and tuner.screw.outer_diameter > window.size(X):
                yield f"The screw of {_called(window, air)} is wider than it. Name an iris_screw."
    lid = [hole.centre for hole in assembly.holes if hole.purpose is Purpose.LID and hole.thread]
    pitch = max((sorted(math.dist(at, other) for other in lid)[1] for at in lid), default=0.0)
    if pitch > air.geometry.wavelength / 2:
        yield (
            f"The lid screws' heads keep them {_mm(pitch)} apart, over half a wavelength, so the "
            "joint may leak. Lap its faces, or solder it."
        )


def _flanges(air: Void) -> Iterator[str]:
    flange = air.fit.flange
    if air.ports and not flange.holes:
        yield (
            f"calib knows no flange for {air.geometry.guide.name}, so the ports have room for one "
            "but no holes. Give its pattern as a spec's flange, or to the shop."
        )
    for one, other in combinations(air.ports, 2):
        apart = abs(one.iris_face[1] - other.iris_face[1])
        if one.outward == other.outward and apart < flange.width:
            yield (
                f"Both ports leave at one end, {_mm(apart)} apart, where two flanges "
                f"{_mm(flange.width)} wide do not fit. Fold the filter so that they leave at "
                "opposite ends, or have an adapter made that takes both."
            )


def _called(box: Box, air: Void) -> str:
    return box.name if box in air.cavities else f"window {box.name}".strip()


def _mm(length: float) -> str:
    return f"{length / MM:.3g} mm"
