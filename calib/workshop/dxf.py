"""The drawing as a DXF file at full size, with dimensions that a CAD program can edit."""

import io

from ezdxf import units, zoom
from ezdxf.document import Drawing as Document
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from ezdxf.layouts.layout import Modelspace
from ezdxf.math import Vec2

from calib.workshop import shapes
from calib.workshop.shapes import Drawing, Shape

# With their colours. The first six hold only what is cut, as closed outlines and circles.
_LAYERS = {"OUTLINE": 7, "POCKETS": 3, "IRIS": 6, "DRILL": 4, "TAP": 30, "REAM": 2}
_LAYERS |= {"EDGES": 7, "HIDDEN": 8, "CENTRES": 1, "DIMENSIONS": 5, "NOTES": 7, "FRAME": 7}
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
    match shape:
        case shapes.Line(start, end, layer):
            space.add_line(Vec2(start) * scale, Vec2(end) * scale, dxfattribs={"layer": layer})
        case shapes.Outline(vertices, layer):
            points = [(u * scale, v * scale, bulge) for u, v, bulge in vertices]
            space.add_lwpolyline(points, "xyb", close=True, dxfattribs={"layer": layer})
        case shapes.Circle(centre, diameter, layer):
            space.add_circle(Vec2(centre) * scale, diameter / 2 * scale, {"layer": layer})
        case shapes.Label(at, text, centred, size):
            align = (
                TextEntityAlignment.MIDDLE_CENTER if centred else TextEntityAlignment.MIDDLE_LEFT
            )
            attributes = {"layer": "NOTES", "style": _STYLE}
            entity = space.add_text(
                _literal(text), height=0.85 * size * height, dxfattribs=attributes
            )
            entity.set_placement(Vec2(at) * scale, align=align)
        case shapes.Dimension(start, end):
            space.add_linear_dim(
                base=Vec2(shape.line[0]) * scale,
                p1=Vec2(start) * scale,
                p2=Vec2(end) * scale,
                angle=90 if shape.upright else 0,
                dimstyle=_STYLE,
                override={"dimtad": 4 if shape.text_below else 1, "dimpost": f"{shape.prefix}<>"},
                dxfattribs={"layer": "DIMENSIONS"},
            ).render()
        case shapes.Radius(_, radius, reach):
            space.add_radius_dim(
                Vec2(shape.along(-radius)) * scale,
                radius=radius * scale,
                location=Vec2(shape.along(reach)) * scale,
                dimstyle=_STYLE,
                override={"dimtix": 0, "dimtoh": 1, "dimtmove": 0, "dimtofl": 1},
                dxfattribs={"layer": "DIMENSIONS"},
            ).render()
        case shapes.Ordinate(feature, end, axis, origin):
            add = space.add_ordinate_y_dim if axis else space.add_ordinate_x_dim
            add(
                Vec2(feature) * scale,
                (Vec2(end) - Vec2(feature)) * scale,
                origin=Vec2(origin) * scale,
                dimstyle=_STYLE,
                override={"dimtad": 0},
                dxfattribs={"layer": "DIMENSIONS"},
            ).render()


def _literal(text: str) -> str:
    """DXF text has control codes that start with %%, a caret and a backslash."""
    text = text.replace("%", "%%%") if "%%" in text else text
    return text.replace("^", "^ ").replace("\\", "\\U+005C")
