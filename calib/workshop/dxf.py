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

# With their colours.
_LAYERS = {
    "OUTLINE": 7,
    "HOLES": 7,
    "SECTION": 8,
    "CENTRES": 1,
    "DIMENSIONS": 5,
    "NOTES": 7,
    "FRAME": 7,
}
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
        case shapes.Arc(centre, radius, start):
            on_outline = {"layer": "OUTLINE"}
            space.add_arc(Vec2(centre) * scale, radius * scale, start, start + 90, True, on_outline)
        case shapes.Metal(corners):
            hatch = space.add_hatch(color=256, dxfattribs={"layer": "SECTION"})
            hatch.paths.add_polyline_path([Vec2(corner) * scale for corner in corners])
        case shapes.Circle(centre, diameter):
            space.add_circle(Vec2(centre) * scale, diameter / 2 * scale, {"layer": "HOLES"})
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
        case shapes.Radius(_, radius):
            space.add_radius_dim(
                Vec2(shape.along(-radius)) * scale,
                radius=radius * scale,
                location=Vec2(shape.along(6 * height / scale)) * scale,
                dimstyle=_STYLE,
                override={"dimtix": 0, "dimtoh": 1, "dimtmove": 0, "dimtofl": 1},
                dxfattribs={"layer": "DIMENSIONS"},
            ).render()
        case shapes.Ordinate(feature, end, axis):
            add = space.add_ordinate_y_dim if axis else space.add_ordinate_x_dim
            add(
                Vec2(feature) * scale,
                (Vec2(end) - Vec2(feature)) * scale,
                dimstyle=_STYLE,
                override={"dimtad": 0},
                dxfattribs={"layer": "DIMENSIONS"},
            ).render()


def _literal(text: str) -> str:
    """DXF text has control codes that start with %%, a caret and a backslash."""
    text = text.replace("%", "%%%") if "%%" in text else text
    return text.replace("^", "^ ").replace("\\", "\\U+005C")
