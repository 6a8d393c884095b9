"""What the drawings say of holes, parts and workmanship."""

import math
from collections import Counter
from collections.abc import Iterator

from calib.hardware.sheet import LengthUnit
from calib.iris.metals import metal_of
from calib.iris.screw import DEEPEST, Screw
from calib.units import MICRON, MM
from calib.workshop.air import Void
from calib.workshop.checks import harmless_radius
from calib.workshop.cuts import HAIR, PLANES, Hole, Purpose, Y, Z
from calib.workshop.fasteners import RUN_OUT, rounded_up
from calib.workshop.pieces import Assembly, Piece
from calib.workshop.probe import PEAK_DB
from calib.workshop.title import Title, round_tolerance

_SKIN_DEPTHS = 5  # of plating, under which no current is left
_GENERAL_TOLERANCE = 0.1 * MM


def callout(hole: Hole, piece: Piece, unit: LengthUnit) -> str:
    size, depth, way = unit.format(hole.drill), hole.box.size(hole.axis), "through"
    if hole.purpose.meets_air:
        way += f" to the air from y {unit.format(max(hole.box.span(Y), key=abs))}"
    if not hole.thread:
        fit = " H7, reamed with the other pieces" * (hole.purpose is Purpose.DOWEL)
        return f"{hole.purpose}: Ø{size}{fit}, {way}"
    tap = f"{hole.purpose}: drill Ø{size}, tap {_thread(hole.thread)}"
    if not hole.is_blind:
        return f"{tap}, {way}"
    is_low = hole.box.low[hole.axis] < piece.stock.box.low[hole.axis] + HAIR
    face = "A" if hole.axis == Y else "B" if is_low else "the far end"
    thread = unit.format(depth - RUN_OUT * hole.thread.pitch)
    return f"{tap}; from {face}, {unit.format(depth)} and {thread} deep"


def places(holes: list[Hole], unit: LengthUnit) -> str:
    """Like `At x -15.25: z 12.00, 24.00. At x 15.25: z 12.00.`"""
    along, across = ("xyz"[axis] for axis in PLANES[holes[0].axis])
    rows: dict[str, list[str]] = {}
    for u, v in sorted((hole.centre for hole in holes), key=lambda at: at[::-1]):
        rows.setdefault(unit.format(v), []).append(unit.format(u))
    return " ".join(f"At {across} {v}: {along} {', '.join(row)}." for v, row in rows.items())


def parts(assembly: Assembly) -> Iterator[str]:
    air = assembly.air
    yield from (f"{len(i.uses)} × {i.name}, drawing {i.stem}" for i in assembly.items)
    yield from assembly.fasteners
    # A fixture's screws reach the floor, to short their cavities.
    travel = air.geometry.guide.b * (DEEPEST if len(air.ports) == 2 else 1)
    tuning = [hole for hole in assembly.holes if hole.purpose is Purpose.TUNING]
    for screw, count in Counter(hole.thread for hole in tuning if hole.thread).items():
        length = rounded_up(tuning[0].box.size(Y) + travel + 2 * screw.outer_diameter, MM)
        yield (
            f"{count} × flat-tipped tuning screw {_thread(screw)}, {length / MM:g} mm long, "
            "with its lock nut"
        )
    if count := len(air.flange_holes()):
        yield f"{count} × screw {air.fit.flange.screw.name} for the mating flanges"
    if air.probe:
        yield f"2 × {air.probe.cable}, with an SMA connector"


def on_assembly(air: Void, unit: LengthUnit) -> Iterator[str]:
    yield (
        "The views look through the metal. Make each piece from its own drawing. "
        "Dimensions hold after plating, at 20 °C. Do not scale: the DXF is at full size."
    )
    yield (
        "Datums: A and C are the centre planes of the first cavity, and B is z = 0 of the "
        "sheet and the solids. Ordinates run from them."
    )
    if air.flange_holes():
        yield _flange(air)
    if air.tuners:
        depths = (f"{t.name} ({t.screw.name}) {unit.format(t.screw.depth)}" for t in air.tuners)
        yield f"Set the screws this deep from the wall's inner face: {'; '.join(depths)}."
    if probe := air.probe:
        depth = unit.format(abs(probe.depth))
        how = f"cut each cable square, and set it {depth} below the floor"
        if probe.depth > 0:
            how = f"end each cable flush with the floor, with {depth} of bare pin beyond it"
        yield (
            f"Probes: {how}. The peaks of S21 should then be near {PEAK_DB} dB. Slide the cables "
            "back if they are above -20 dB, and fix them with solder or silver epoxy."
        )


def on_piece(piece: Piece, assembly: Assembly, title: Title) -> list[str]:
    is_flat, purposes = piece.stock.axis == Z, {hole.purpose for hole in piece.holes}
    datums = "A is the joint face, B the first end, and C the first cavity's centre plane"
    joints = "The joint face is flat"
    if is_flat:
        datums = "B is the first face, and A and C are the guide's centre planes"
        joints = "Both faces are flat and parallel"
    close = round_tolerance(title.tolerance, title.unit)
    notes = [
        f"Datums: {datums}. y runs from A, z from B and x from C. Third angle.",
        f"±{close} on each cavity's length, width and height, and on each iris's size and "
        f"thickness; ±{round_tolerance(_GENERAL_TOLERANCE / 2, title.unit)} on the places of "
        f"holes; ±{round_tolerance(_GENERAL_TOLERANCE, title.unit)} elsewhere.",
        f"{joints} within {close}. Ra {title.roughness / 1.25 / MICRON:.2g} µm or finer "
        "there and inside. Remove burrs, but keep the air's edges sharp.",
        _plating(title, assembly.air.geometry.f0),
    ]
    if piece.pockets:
        notes.append(_corners(assembly, title))
    if Purpose.IRIS in purposes:
        how = "Bore it." if is_flat else "Cut this half of it with a ball cutter."
        notes.append(f"An iris has its axis in A, and in an end wall it is centred. {how}")
    return [*notes, _flange(assembly.air)] if Purpose.FLANGE in purposes else notes


def _corners(assembly: Assembly, title: Title) -> str:
    if radius := assembly.air.geometry.corner_radius:
        return (
            f"R{title.unit.format(radius)} in every corner shown is part of the design: use no "
            "other. Lengths run between the walls' flat faces. The floor's edges are sharp."
        )
    most = round_tolerance(harmless_radius(assembly, title.tolerance), title.unit)
    allowed = f"Corners are drawn sharp, and may be R{most} at most"
    if assembly.pockets[0].axis == Z:
        return f"{allowed}: cut the opening by wire."
    return f"{allowed}. The floor's edges are sharp."


def _plating(title: Title, frequency: float) -> str:
    if not (plating := title.plating):
        return "Dimensions hold at 20 °C. Do not anodise or paint the inside or the joints."
    skin = 1 / math.sqrt(math.pi * frequency * 4e-7 * math.pi * metal_of(plating).conductivity)
    layer = rounded_up(max(_SKIN_DEPTHS * skin, 3 * MICRON), MICRON)
    return (
        f"Plate with {layer / MICRON:.0f} µm of {plating}. Dimensions hold after plating, at "
        f"20 °C: leave every plated face {title.unit.format(layer)} under, and more by any "
        f"undercoat. Openings are so cut {title.unit.format(2 * layer)} wider, and walls as much "
        "thinner."
    )


def _flange(air: Void) -> str:
    flange = air.fit.flange
    check = (
        f" Check its {flange.unconfirmed} against the mating part." if flange.unconfirmed else ""
    )
    return (
        f"Each port takes the flange {flange.name}, with holes tapped {flange.screw.name}. Its "
        f"face is flat once assembled.{check}"
    )


def _thread(screw: Screw) -> str:
    if screw.thread or not screw.pitch:
        return screw.name
    return f"Ø{screw.diameter / MM:g} mm with a pitch of {screw.pitch / MM:g} mm"
