"""Pens and labels in ReportLab, which draws a whole design in less time than matplotlib loads."""

import cmath
import math
import re
from collections.abc import Iterable
from importlib import metadata
from threading import Lock
from typing import Any

from reportlab import rl_config
from reportlab.graphics import renderPDF, renderSVG
from reportlab.graphics.shapes import Drawing, Group, Path, String, rotate
from reportlab.lib import pagesizes
from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import FILL_NON_ZERO, Canvas

from calib.workshop.ink import Label, Pen

# In an SVG the font is only named. Windows has Verdana, which is about as wide.
FONT, FONT_SIZE = "DejaVu Sans, Verdana, sans-serif", 13
_FONT_FILE = "matplotlib/mpl-data/fonts/ttf/DejaVuSans.ttf"
# For the letters that it lacks, PDF readers have fonts of their own.
_ASIAN_FONTS = {"HYGothic-Medium": "[\uac00-\ud7a3]", "STSong-Light": "[\u3000-\u9fff]"}
_SHEETS = pagesizes.A4, pagesizes.A3, pagesizes.A2, pagesizes.A1, pagesizes.A0
_MARGIN, _SMALLEST_TEXT = 10 * mm, 2.2 * mm
_embedding = Lock()  # All documents read the font through one file position.

rl_config.shapeChecking = rl_config.useA85 = 0  # Both only cost time.
registerFont(TTFont(FONT, str(metadata.distribution("matplotlib").locate_file(_FONT_FILE))))
for name in _ASIAN_FONTS:
    registerFont(UnicodeCIDFont(name))


def colour(code: str) -> Any:
    return HexColor(code, hasAlpha=len(code) > len("#rrggbb")) if code else None


def style(pen: Pen) -> dict[str, Any]:
    colours = {"strokeColor": colour(pen.colour), "fillColor": colour(pen.fill)}
    return colours | {"strokeWidth": pen.width, "strokeDashArray": pen.dashes}


def stroke(pen: Pen, lines: Iterable[Iterable[Iterable[float]]]) -> Path:
    path = Path(autoclose="svg", fillMode=FILL_NON_ZERO, strokeLineCap=1, strokeLineJoin=1)
    path.setProperties(style(pen))
    for first, *others in lines:
        path.moveTo(*first)
        for point in others:
            path.lineTo(*point)
    return path


def lettering(label: Label) -> String | Group:
    text = "".join(each if each.isprintable() else " " for each in label.text)
    font = next((font for font, letters in _ASIAN_FONTS.items() if re.search(letters, text)), FONT)
    size, anchor = FONT_SIZE * label.scale, ("start", "middle", "end")[round(2 * label.before)]
    look = {"fontName": font, "fontSize": size, "fillColor": colour(label.colour)}
    along = cmath.rect(1, math.radians(label.angle))
    start = complex(*label.at) / along - 0.365j * size  # from its middle to its baseline
    words = String(start.real, round(start.imag), text, textAnchor=anchor, **look)
    return Group(words, transform=rotate(label.angle)) if label.angle else words


def svg_bytes(picture: Drawing) -> bytes:
    return str(renderSVG.drawToString(picture, svgAttrs={"stroke-linejoin": "round"})).encode()


def pdf_bytes(picture: Drawing, name: str) -> bytes:
    """On the smallest standard sheet on which it can be read. It is not to scale."""
    sheets = [way(sheet) for sheet in _SHEETS for way in (pagesizes.landscape, pagesizes.portrait)]
    for width, height in [*sheets, sheets[-2]]:
        scale = min((width - 2 * _MARGIN) / picture.width, (height - 2 * _MARGIN) / picture.height)
        if scale * FONT_SIZE >= _SMALLEST_TEXT:
            break
    page = Canvas(None, (width, height))
    page.setTitle(name)
    page.setCreator("calib")
    page.translate(width / 2, height / 2)
    page.scale(scale, scale)
    with _embedding:
        renderPDF.draw(picture, page, -picture.width / 2, -picture.height / 2)
        return bytes(page.getpdfdata())
