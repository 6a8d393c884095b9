"""The drawing as a DXF file at full size, with dimensions that a CAD program can edit."""

import io
from typing import Any

from ezdxf import units, zoom
from ezdxf.document import Drawing as Document
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from ezdxf.layouts.layout import Modelspace
from ezdxf.math import Vec2

from calib.hardware.layout import Point
from calib.workshop import shapes
from calib.workshop.ink import Label
from calib.workshop.shapes import Drawing, Shape

# With their colours. The first six hold only what is cut, as closed outlines and circles.
_LAYERS = {"OUTLINE": 7, "POCKETS": 3, "IRIS": 6, "DRILL": 4, "TAP": 30, "REAM": 2}
_LAYERS |= {"EDGES": 7, "HIDDEN": 8, "CENTRES": 1, "DIMENSIONS": 5, "NOTES": 7, "FRAME": 7}
_STYLE = "CALIB"


def dxf_text(drawing: Drawing) -> str:
    document = new("R2010", units=units.MM if drawing.unit.name == "mm" else units.IN)
    scale = 1 / drawing.unit.metres
    height = drawing.text_height * scale
    _add_styles(document, height, drawing.unit.decimals)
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
    document.linetypes.add("DASHED", [0.8 * height, 0.5 * height, -0.3 * height])
    document.layers.get("HIDDEN").dxf.linetype = "DASHED"
    document.styles.add(_STYLE, font="arial.ttf")
    settings = {
        "dimtxsty": _STYLE,
        "dimtxt": 0.85 * height,
        "dimasz": 0.5 * height,
        "dimgap": 0.3 * height,
        "dimexo": 0.15 * height,
        "dimexe": 0.3 * height,
        "dimclrd": _LAYERS["DIMENSIONS"],
        "dimclre": _LAYERS["DIMENSIONS"],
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
    def at(point: Point) -> Vec2:
        return Vec2(point) * scale

    match shape:
        case shapes.Line(start, end, layer):
            space.add_line(at(start), at(end), dxfattribs={"layer": layer})
        case shapes.Outline(vertices, layer):
            points = [(u * scale, v * scale, bulge) for u, v, bulge in vertices]
            space.add_lwpolyline(points, "xyb", close=True, dxfattribs={"layer": layer})
        case shapes.Circle(centre, diameter, layer):
            space.add_circle(at(centre), diameter / 2 * scale, {"layer": layer})
        case Label(place, text, before, size):
            align = TextEntityAlignment.MIDDLE_CENTER if before else TextEntityAlignment.MIDDLE_LEFT
            attributes = {"layer": "NOTES", "style": _STYLE, "height": 0.85 * size * height}
            space.add_text(_literal(text), dxfattribs=attributes).set_placement(
                at(place), None, align
            )
        case shapes.Dimension(start, end):
            space.add_linear_dim(
                base=at(shape.line[0]),
                p1=at(start),
                p2=at(end),
                angle=90 if shape.upright else 0,
                **_styled(dimtad=4 if shape.text_below else 1, dimpost=f"{shape.prefix}<>"),
            ).render()
        case shapes.Radius(_, radius, reach):
            style = _styled(dimtix=0, dimtoh=1, dimtmove=0, dimtofl=1)
            middle, end = at(shape.along(-radius)), at(shape.along(reach))
            space.add_radius_dim(middle, radius=radius * scale, location=end, **style).render()
        case shapes.Ordinate(feature, end, axis, origin):
            add = space.add_ordinate_y_dim if axis else space.add_ordinate_x_dim
            add(at(feature), at(end) - at(feature), origin=at(origin), **_styled(dimtad=0)).render()


def _styled(**override: object) -> dict[str, Any]:
    return {"dimstyle": _STYLE, "override": override, "dxfattribs": {"layer": "DIMENSIONS"}}


def _literal(text: str) -> str:
    """DXF text has control codes that start with %%, a caret and a backslash."""
    text = text.replace("%", "%%%") if "%%" in text else text
    return text.replace("^", "^ ").replace("\\", "\\U+005C")
