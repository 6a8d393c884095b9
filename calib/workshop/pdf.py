"""A picture as a PDF, on the smallest standard sheet on which it can be read."""

import cmath
import math
import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from calib.units import INCH, MM
from calib.workshop.ink import BASELINE, FONT_SIZE, TEXT_HEIGHT, Label, Picture
from instruments.sweep import Reals

_MM = 72 * MM / INCH  # points
_SHEETS = np.outer(2 ** (np.arange(5) / 2), [297 * _MM, 210 * _MM])  # A4 to A0
_MARGIN, _SMALLEST_TEXT = 10 * _MM, 2 * _MM
_DIGIT, _DOT = 0.556, 0.278  # Helvetica's widths. Only figures and tags need centring.


def pdf_bytes(picture: Picture, name: str) -> bytes:
    """It is not to scale."""
    size = picture.pixels(picture.high)
    for sheet in [*(way for each in _SHEETS for way in (each, each[::-1])), _SHEETS[-1]]:
        scale = min((sheet - 2 * _MARGIN) / size)
        if scale * TEXT_HEIGHT >= _SMALLEST_TEXT:
            break
    left, bottom = (sheet - scale * size) / 2
    page = "\n".join([f"{scale:f} 0 0 {scale:f} {left:f} {bottom:f} cm 1 J 1 j", *_marks(picture)])
    return _document(
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<</Type/Page/Parent 2 0 R/MediaBox [ 0 0 {sheet[0]:.2f} {sheet[1]:.2f} ]/Contents 4 0 R"
        "/Resources<</Font<</F 5 0 R>>>>>>",
        f"<</Length {len(page)}>>\nstream\n{page}\nendstream",
        "<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>",
        f"<</Creator(calib)/Title<feff{name.encode('utf-16-be', 'replace').hex()}>>>",
    )


def _marks(picture: Picture) -> Iterator[str]:
    for pen, lines in picture.strokes:
        yield f"{_rgb(pen.colour)} RG {pen.width} w [{pen.dashes}] 0 d"
        path = _path(map(picture.pixels, lines))
        yield f"{_rgb(pen.fill)} rg {path} B" if pen.fill else f"{path} S"
    for label in picture.labels:
        x, y = picture.pixels(label.at)
        along = cmath.rect(FONT_SIZE * label.scale, math.radians(label.angle))
        frame = f"{along.real:f} {along.imag:f} {-along.imag:f} {along.real:f} {x:.2f} {y:.2f}"
        yield f"q {frame} cm {_rgb(label.colour)} rg {_lettering(label)} Q"


def _lettering(label: Label) -> str:
    """Every reader has Helvetica. Words in other scripts are drawn as outlines."""
    left = -label.before * sum(_DOT if each == "." else _DIGIT for each in label.text)
    if (latin := label.text.encode("cp1252", "ignore")).decode("cp1252") == label.text:
        return f"BT /F 1 Tf {left:f} {-BASELINE} Td <{latin.hex()}> Tj ET"
    from matplotlib.textpath import TextPath

    with warnings.catch_warnings(action="ignore"):  # the font may lack a name's letters
        letters = TextPath((100 * left, -100 * BASELINE), label.text.replace("$", r"\$"), size=100)
    return f"0.01 0 0 0.01 0 0 cm {_path(map(np.array, letters.to_polygons()))} f"


def _path(lines: Iterable[Reals]) -> str:
    points = (enumerate(line.tolist()) for line in lines)
    return "\n".join(
        f"{x:.2f} {y:.2f} {'l' if n else 'm'}" for line in points for n, (x, y) in line
    )


def _rgb(colour: str) -> str:
    return " ".join(f"{level / 255:.3f}" for level in bytes.fromhex(colour[1:]))


def _document(*objects: str) -> bytes:
    """They are numbered from 1. The first is the catalogue, and the last describes the file."""
    text, count = "%PDF-1.4\n", len(objects)
    places = f"xref\n0 {count + 1}\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        places += f"{len(text):010} 00000 n \n"
        text += f"{number} 0 obj\n{content}\nendobj\n"
    trailer = f"trailer\n<</Size {count + 1}/Root 1 0 R/Info {count} 0 R>>\nstartxref\n{len(text)}"
    return f"{text}{places}{trailer}\n%%EOF\n".encode("ascii")
