"""Round holes in line: iris plates and spacers, drawn together by tie rods."""

from itertools import product

from calib.hardware.layout import Point
from calib.units import MM
from calib.workshop.air import Void
from calib.workshop.cuts import Box, Frame, Hole, Profile, Purpose, Z, about, bore
from calib.workshop.fasteners import Bolt, rounded_up
from calib.workshop.pieces import Assembly, Blank, PieceKind


def stack(air: Void) -> Assembly:
    """The rods pass outside the flanges, so that a port can be undone with the stack tight."""
    fit, guide, ends = air.fit, air.geometry.guide, (air.end(-1), air.end(1))
    rod = Bolt.up_to(guide.a / 5)
    core = fit.flange.width / 2 if air.ports else guide.a / 2
    x, y = rounded_up(core + 0.7 * rod.head), rounded_up(0.6 * rod.head + rod.diameter / 2)
    width, top = 2 * rounded_up(x + rod.land), rounded_up(max(guide.b / 2 + fit.wall, y + rod.land))

    holes = [*air.holes(-top, top), *air.flange_holes()]
    for at in product((-x, x), (-y, y)):
        holes.append(Hole(bore(Z, at, ends, rod.clearance), Z, Purpose.ROD))
    holes += [Hole(bore(Z, (at, 0.0), ends, rod.diameter), Z, Purpose.DOWEL) for at in (-x, x)]

    def layer(kind: PieceKind, z: Point, name: str = "") -> Blank:
        height = rounded_up(max(top, fit.flange.height / 2)) if kind == "port" else top
        stock = Profile((Box.spanning(about(0, width), (-height, height), z),), Z)
        # Those past the middle are turned end for end, so that mirror images are one piece.
        frame = Frame((0, 0, z[1]), (-1, 1, -1)) if sum(z) > sum(ends) else Frame((0, 0, z[0]))
        return Blank(kind, stock, frame, name)

    blanks = [layer("iris plate", hole.box.span(Z), hole.box.name) for hole in air.round_holes]
    blanks += [layer("spacer", cavity.span(Z), cavity.name) for cavity in air.cavities]
    first, last = Box.around(*(blank.stock.box for blank in blanks)).span(Z)
    for way, z in (-1, (ends[0], first)), (1, (last, ends[1])):
        blanks.append(layer("port" if air.has_port(way) else "end plate", z))
    blanks.sort(key=lambda blank: blank.stock.box.span(Z))
    length = ends[1] - ends[0]
    fasteners = (
        f"4 × threaded rod {rod.screw.name} × {(length + 4 * rod.diameter) / MM:.0f} mm, with two "
        "nuts and washers",
        f"2 × ground rod Ø{rod.diameter / MM:g} × {length / MM:.0f} mm, as a dowel",
    )
    return Assembly(air, tuple(blanks), air.pockets(Z), tuple(holes), fasteners)
