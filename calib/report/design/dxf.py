"""The drawing as a DXF file at full size, with dimensions that a CAD program can edit."""

import io

from ezdxf import units, zoom
from ezdxf.document import Drawing as Document
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from ezdxf.layouts.layout import Modelspace
from ezdxf.math import Vec2

from calib.report.design.drawing import Box, Circle, Dimension, Drawing, Label, Line, Shape

_LAYERS = {"OUTLINE": 7, "HOLES": 7, "SECTION": 8, "DIMENSIONS": 5, "NOTES": 7}  # and their colours
_STYLE = "CALIB"


def dxf_text(drawing: Drawing) -> str:
    document = new("R2010", units=units.MM if drawing.unit.name == "mm" else units.IN)
    scale = 1 / drawing.unit.metres
    height = drawing.text_height * scale
    _add_styles(document, height, drawing.decimals)
    space = document.modelspace()
    for shape in drawing.shapes:
        _add(space, shape, scale, height)
    zoom.window(space, Vec2(drawing.low) * scale, Vec2(drawing.high) * scale)
    text = io.StringIO()
    document.write(text)
    return text.getvalue()


def _add_styles(document: Document, height: float, decimals: int) -> None:
    for name, colour in _LAYERS.items():
        document.layers.add(name, color=colour)
    document.styles.add(_STYLE, font="arial.ttf")
    settings = {
        "dimtxsty": _STYLE,
        "dimtxt": 0.85 * height,
        "dimasz": 0.5 * height,
        "dimgap": 0.3 * height,
        "dimexo": 0.15 * height,
        "dimexe": 0.3 * height,
        "dimdec": decimals,
        "dimdsep": ord("."),
        "dimzin": 0,  # keep trailing zeros
        "dimtad": 1,  # text above the line
        "dimtih": 0,  # and along it
        "dimtoh": 0,
        "dimtix": 1,  # between the extension lines, even where it is wider
    }
    document.dimstyles.add(_STYLE, dxfattribs=settings)


def _add(space: Modelspace, shape: Shape, scale: float, height: float) -> None:
    match shape:
        case Line(start, end):
            space.add_line(Vec2(start) * scale, Vec2(end) * scale, dxfattribs={"layer": "OUTLINE"})
        case Box():
            corners = [Vec2(corner) * scale for corner in shape.corners]
            space.add_lwpolyline(corners, close=True, dxfattribs={"layer": "OUTLINE"})
            if shape.cut:
                hatch = space.add_hatch(color=256, dxfattribs={"layer": "SECTION"})
                hatch.paths.add_polyline_path(corners)
        case Circle(centre, diameter):
            space.add_circle(Vec2(centre) * scale, diameter / 2 * scale, {"layer": "HOLES"})
        case Label(at, text, centred):
            align = (
                TextEntityAlignment.MIDDLE_CENTER if centred else TextEntityAlignment.MIDDLE_LEFT
            )
            attributes = {"layer": "NOTES", "style": _STYLE}
            entity = space.add_text(_literal(text), height=0.85 * height, dxfattribs=attributes)
            entity.set_placement(Vec2(at) * scale, align=align)
        case Dimension(start, end):
            space.add_linear_dim(
                base=Vec2(shape.line[0]) * scale,
                p1=Vec2(start) * scale,
                p2=Vec2(end) * scale,
                angle=90 if shape.upright else 0,
                text="Ø<>" if shape.is_diameter else "<>",
                dimstyle=_STYLE,
                override={"dimtad": 4} if shape.text_below else None,
                dxfattribs={"layer": "DIMENSIONS"},
            ).render()


def _literal(text: str) -> str:
    """DXF text has control codes that start with %%, a caret and a backslash."""
    text = text.replace("%", "%%%") if "%%" in text else text
    return text.replace("^", "^ ").replace("\\", "\\U+005C")
