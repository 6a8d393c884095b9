"""What a drawing says in words: its notes and its title block."""

import math
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from importlib import metadata

from calib.hardware.layout import Point
from calib.hardware.sheet import LengthUnit
from calib.units import MICRON
from calib.workshop.ink import Label
from calib.workshop.shapes import Shape, rectangle

_LINE = 1.7  # text heights
_LETTER = 0.72  # text heights wide: a generous average


@dataclass(frozen=True)
class Title:
    name: str
    description: str
    model: str
    conditions: str
    unit: LengthUnit  # with the digits that are printed
    tolerance: float
    material: str | None = None
    plating: str | None = None
    roughness: float = 0.5 * MICRON  # rms
    revision: str = ""
    notes: tuple[str, ...] = ()
    alert: str = ""  # what nobody may overlook


def round_tolerance(tolerance: float, unit: LengthUnit) -> str:
    """In a number that a shop would write. It is never more than 2 % looser than was asked."""
    if not (exact := tolerance / unit.metres):
        return "0"
    decade = 10.0 ** math.floor(math.log10(1.02 * exact))
    digits = max(
        d for d in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9) if d <= 1.0201 * exact / decade
    )
    return f"{digits * decade:.8f}".rstrip("0").rstrip(".")


def listing(
    heading: str, lines: Mapping[str, str], corner: Point, width: float, text: float
) -> Iterator[Label]:
    """Each line after its tag, from `corner` down."""
    left, y = corner[0], corner[1] - 3 * text
    yield Label((left, y), heading, before=0)
    for tag, words in lines.items():
        yield Label((left, y - _LINE * text), tag, before=0)
        for line in _wrapped(words, width - 3 * text, text):
            y -= _LINE * text
            yield Label((left + 3 * text, y), line, before=0)


def title_block(
    title: Title, corner: Point, width: float, text: float
) -> tuple[list[Shape], float]:
    """The block from `corner` down, and where it ends."""
    rows = (
        (
            ("Name", title.name, 0.6),
            ("Revision", title.revision or "-", 0.2),
            ("Date", date.today().isoformat(), 0.2),  # noqa: DTZ011 (the shop's day)
        ),
        (
            ("Part", title.description, 0.55),
            ("Model", title.model, 0.25),
            ("Drawn by", f"calib {metadata.version('iris-calib')}", 0.2),
        ),
        (
            ("Material", title.material or "not specified", 0.25),
            ("Finish", f"{title.plating} plated" if title.plating else "as machined", 0.3),
            ("Tolerance on the air", f"±{round_tolerance(title.tolerance, title.unit)}", 0.25),
            ("Units", title.unit.name, 0.2),
        ),
        (("Conditions", title.conditions, 1.0),),
    )
    shapes: list[Shape] = []
    top = corner[1]
    for row in rows:
        values = [_wrapped(value, share * width - text, text) for _, value, share in row]
        left, height = corner[0], (2 + _LINE * max(map(len, values))) * text
        for (heading, _, share), lines in zip(row, values, strict=True):
            shapes.append(rectangle((left, left + share * width), (top - height, top), "FRAME"))
            inside = left + text / 2
            shapes.append(Label((inside, top - 0.8 * text), heading.upper(), 0, scale=0.65))
            for number, line in enumerate(lines):
                shapes.append(Label((inside, top - (2.4 + _LINE * number) * text), line, 0))
            left += share * width
        top -= height
    return shapes, top


def _wrapped(words: str, width: float, text: float) -> list[str]:
    return textwrap.wrap(words, int(width / (_LETTER * text))) or [""]
