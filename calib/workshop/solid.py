"""A part's air as one solid in a STEP file, in mm, by OpenCASCADE.

x is across the guide, y up and z along it, with the drawing's datum at the origin.
"""

import io
import math

from OCP.BRepAlgoAPI import BRepAlgoAPI_Fuse
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeEdge,
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakeWire,
)
from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder, BRepPrimAPI_MakePrism
from OCP.GC import GC_MakeArcOfCircle
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt, gp_Vec
from OCP.Message import Message, Message_Gravity
from OCP.ShapeUpgrade import ShapeUpgrade_UnifySameDomain
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
from OCP.TopoDS import TopoDS_Shape

from calib.hardware.layout import Point
from calib.iris.shape import Shape
from calib.units import MM
from calib.workshop.air import Air, Wall

FEED_LENGTH = 1.0  # guide widths, over which the iris's higher modes die away


def step_bytes(part: Air) -> bytes:
    a, b, radius = part.guide.a, part.guide.b, part.corner_radius
    pieces = [_pocket(c.centre, c.length, a, b, (radius, radius)) for c in part.cavities]
    pieces += [_through(opening) for opening in part.openings]
    for feed in part.feeds:
        (z, x), length = feed.face, FEED_LENGTH * a
        radii = (radius, 0.0) if feed.outward > 0 else (0.0, radius)
        pieces.append(_pocket((z + feed.outward * length / 2, x), length, a, b, radii))
    air = ShapeUpgrade_UnifySameDomain(_fused(pieces))
    air.Build()
    # The writer's statistics would go to standard output.
    for printer in Message.DefaultMessenger_s().Printers():
        printer.SetTraceLevel(Message_Gravity.Message_Fail)
    writer, file = STEPControl_Writer(), io.BytesIO()
    writer.Transfer(air.Shape(), STEPControl_AsIs)
    writer.WriteStream(file)
    return file.getvalue()


def _fused(pieces: list[TopoDS_Shape]) -> TopoDS_Shape:
    """In halves, which is quicker than one by one."""
    if len(pieces) == 1:
        return pieces[0]
    half = len(pieces) // 2
    return BRepAlgoAPI_Fuse(_fused(pieces[:half]), _fused(pieces[half:])).Shape()


def _through(opening: Wall) -> TopoDS_Shape:
    geometry, (z, x) = opening.geometry, opening.centre
    wall = geometry.thickness
    if geometry.shape is Shape.WINDOW:
        return _pocket(opening.centre, wall, opening.size, geometry.guide.b, (0.0, 0.0))
    along, across = (0, 1) if opening.in_side_wall else (1, 0)
    start = _point(z - along * wall / 2, x - across * wall / 2, 0)
    axis = gp_Ax2(start, gp_Dir(across, 0, along))
    return BRepPrimAPI_MakeCylinder(axis, opening.size / 2 / MM, wall / MM).Shape()


def _pocket(
    centre: Point, length: float, width: float, height: float, radii: tuple[float, float]
) -> TopoDS_Shape:
    """What a cutter clears. `radii` are those of the corners at the lower and the upper z."""
    corners = []
    for quarter, (along, across) in enumerate([(1, 1), (-1, 1), (-1, -1), (1, -1)]):
        radius = radii[along > 0]
        z, x = centre[0] + along * (length / 2 - radius), centre[1] + across * (width / 2 - radius)
        angles = [(quarter + share) * math.pi / 2 for share in (0, 0.5, 1)]
        arc = [(z + radius * math.cos(t), x + radius * math.sin(t)) for t in angles]
        corners.append((radius, [_point(*at, -height / 2) for at in arc]))
    wire = BRepBuilderAPI_MakeWire()
    for (radius, arc), (_, following) in zip(corners, [*corners[1:], corners[0]], strict=True):
        if radius:
            wire.Add(BRepBuilderAPI_MakeEdge(GC_MakeArcOfCircle(*arc).Value()).Edge())
        wire.Add(BRepBuilderAPI_MakeEdge(arc[-1], following[0]).Edge())
    floor = BRepBuilderAPI_MakeFace(wire.Wire()).Face()
    return BRepPrimAPI_MakePrism(floor, gp_Vec(0, height / MM, 0)).Shape()


def _point(z: float, x: float, y: float) -> gp_Pnt:
    return gp_Pnt(x / MM, y / MM, z / MM)
