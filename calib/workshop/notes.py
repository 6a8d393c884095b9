"""What the drawings say of holes, parts and workmanship."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from calib.hardware.sheet import LengthUnit
from calib.iris.metals import metal_of
from calib.iris.screw import DEEPEST, Screw
from calib.units import MICRON, MM
from calib.workshop.checks import harmless_radius
from calib.workshop.cuts import HAIR, Hole, Purpose, Y, Z
from calib.workshop.fasteners import RUN_OUT, rounded_up
from calib.workshop.pieces import Assembly, Item, Piece
from calib.workshop.probe import PEAK_DB
from calib.workshop.shapes import figures
from calib.workshop.title import Title, round_tolerance

_SKIN_DEPTHS = 5  # of plating, under which no current is left
_GENERAL_TOLERANCE = 0.1 * MM


@dataclass(frozen=True)
class Words:
    assembly: Assembly
    title: Title
    unit: LengthUnit
    decimals: int

    def figures(self, length: float) -> str:
        return figures(length, self.unit, self.decimals)

    def callout(self, hole: Hole, piece: Piece) -> str:
        size, depth, stock = self.figures(hole.drill), hole.box.size(hole.axis), piece.stock.box
        way = "through"
        if hole.purpose.meets_air:
            way += f" to the air from y {self.figures(max(hole.box.span(Y), key=abs))}"
        if not hole.thread:
            fit = " H7, reamed with the other pieces" * (hole.purpose is Purpose.DOWEL)
            return f"{hole.purpose}: Ø{size}{fit}, {way}"
        tap = f"{hole.purpose}: drill Ø{size}, tap {_thread(hole.thread)}"
        if not hole.is_blind:
            return f"{tap}, {way}"
        is_low = hole.box.low[hole.axis] < stock.low[hole.axis] + HAIR
        face = "A" if hole.axis == Y else "B" if is_low else "the far end"
        thread = self.figures(depth - RUN_OUT * (hole.thread.pitch or 0))
        return f"{tap}; from {face}, {self.figures(depth)} and {thread} deep"

    def parts(self) -> dict[str, str]:
        assembly, air = self.assembly, self.assembly.air
        lines = [f"{len(i.uses)} × {i.name}, drawing {i.stem}" for i in assembly.items]
        lines += assembly.fasteners
        # A fixture's screws reach the floor, to short their cavities.
        travel = air.geometry.guide.b * (DEEPEST if len(air.ports) == 2 else 1)
        tuning = [hole for hole in assembly.holes if hole.purpose is Purpose.TUNING]
        for screw, count in Counter(hole.thread for hole in tuning if hole.thread).items():
            length = rounded_up(tuning[0].box.size(Y) + travel + 2 * screw.outer_diameter, MM)
            lines.append(
                f"{count} × flat-tipped tuning screw {_thread(screw)}, {length / MM:g} mm long, "
                "with its lock nut"
            )
        if count := len(air.flange_holes()):
            lines.append(f"{count} × screw {air.fit.flange.screw.name} for the mating flanges")
        if air.probe:
            lines.append(f"2 × {air.probe.cable}, with an SMA connector")
        return {str(number): line for number, line in enumerate(lines, 1)}

    def on_assembly(self) -> list[str]:
        air = self.assembly.air
        notes = [
            "The views look through the metal. Make each piece from its own drawing. "
            "Dimensions hold after plating, at 20 °C. Do not scale: the DXF is at full size.",
            "Datums: A and C are the centre planes of the first cavity, and B is z = 0 of the "
            "sheet and the solids. Ordinates run from them.",
            *self._flange(),
        ]
        if air.tuners:
            depths = "; ".join(
                f"{tuner.name} ({tuner.screw.name}) {self.figures(tuner.screw.depth)}"
                for tuner in air.tuners
            )
            notes.append(f"Set the screws this deep from the wall's inner face: {depths}.")
        if probe := air.probe:
            depth = self.figures(abs(probe.depth))
            notes.append(
                f"Probes: end each cable flush with the floor, with {depth} of bare pin beyond it."
                if probe.depth > 0
                else f"Probes: cut each cable square, and set it {depth} below the floor."
            )
            notes[-1] += (
                f" The peaks of S21 should then be near {PEAK_DB} dB. Slide the cables back if "
                "they are above -20 dB, and fix them with solder or silver epoxy."
            )
        return [*notes, *self.title.notes]

    def on_piece(self, item: Item) -> list[str]:
        is_flat, piece = item.piece.stock.axis == Z, item.piece
        datums = "A is the joint face, B the first end, and C the first cavity's centre plane"
        joints = "The joint face is flat"
        if is_flat:
            datums = "B is the first face, and A and C are the guide's centre planes"
            joints = "Both faces are flat and parallel"
        close = round_tolerance(self.title.tolerance, self.unit)
        notes = [
            f"Datums: {datums}. y runs from A, z from B and x from C. Third angle.",
            f"±{close} on each cavity's length, width and height, and on each iris's size and "
            f"thickness; ±{round_tolerance(_GENERAL_TOLERANCE / 2, self.unit)} on the places of "
            f"holes; ±{round_tolerance(_GENERAL_TOLERANCE, self.unit)} elsewhere.",
            f"{joints} within {close}. Ra {self.title.roughness / 1.25 / MICRON:.2g} µm or finer "
            "there and inside. Remove burrs, but keep the air's edges sharp.",
            self._plating(),
        ]
        notes += [self._corners()] if piece.pockets else []
        if any(hole.purpose is Purpose.IRIS for hole in piece.holes):
            how = "Bore it." if is_flat else "Cut this half of it with a ball cutter."
            notes.append(f"An iris has its axis in A, and in an end wall it is centred. {how}")
        return notes + list(self._flange()) * any(h.purpose is Purpose.FLANGE for h in piece.holes)

    def _corners(self) -> str:
        if radius := self.assembly.air.geometry.corner_radius:
            return (
                f"R{self.figures(radius)} in every corner shown is part of the design: use no "
                "other. Lengths run between the walls' flat faces. The floor's edges are sharp."
            )
        radius = harmless_radius(self.assembly, self.title.tolerance)
        allowed = (
            f"Corners are drawn sharp, and may be R{round_tolerance(radius, self.unit)} at most"
        )
        if self.assembly.pockets[0].axis == Z:
            return f"{allowed}: cut the opening by wire."
        return f"{allowed}. The floor's edges are sharp."

    def _plating(self) -> str:
        if not (plating := self.title.plating):
            return "Dimensions hold at 20 °C. Do not anodise or paint the inside or the joints."
        frequency, conductivity = self.assembly.air.geometry.f0, metal_of(plating).conductivity
        skin = 1 / math.sqrt(math.pi * frequency * 4e-7 * math.pi * conductivity)
        layer = rounded_up(max(_SKIN_DEPTHS * skin, 3 * MICRON), MICRON)
        return (
            f"Plate with {layer / MICRON:.0f} µm of {plating}. Dimensions hold after plating, at "
            f"20 °C: leave every plated face {self.figures(layer)} under, and more by any "
            f"undercoat. Openings are so cut {self.figures(2 * layer)} wider, and walls as much "
            "thinner."
        )

    def _flange(self) -> Iterator[str]:
        air, flange = self.assembly.air, self.assembly.air.fit.flange
        if air.ports and flange.holes:
            check = f" Check its {flange.unconfirmed} against the mating part."
            yield (
                f"Each port takes the flange {flange.name}, with holes tapped "
                f"{flange.screw.name}. Its face is flat once assembled."
                + check
                * bool(flange.unconfirmed)
            )


def _thread(screw: Screw) -> str:
    if screw.thread or not screw.pitch:
        return screw.name
    return f"Ø{screw.diameter / MM:g} mm with a pitch of {screw.pitch / MM:g} mm"
