"""What a drawing says in words: its notes and its title block."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from importlib import metadata

from calib.hardware.layout import Point
from calib.hardware.sheet import LengthUnit
from calib.workshop.shapes import LETTER_WIDTH, Label, Shape, outline, rectangle

_LINE = 1.7  # text heights
_UNSTATED = "not specified"


@dataclass(frozen=True)
class Title:
    name: str
    description: str
    model: str
    conditions: str
    tolerance: float
    material: str | None = None
    plating: str | None = None
    notes: tuple[str, ...] = ()


def round_tolerance(tolerance: float, unit: LengthUnit) -> str:
    """In a number that a shop would write. It is never more than 2 % looser than was asked."""
    if not (exact := tolerance / unit.metres):
        return "0"
    decade = 10.0 ** math.floor(math.log10(1.02 * exact))
    digits = max(
        d for d in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9) if d <= 1.0201 * exact / decade
    )
    return f"{digits * decade:.8f}".rstrip("0").rstrip(".")


def notes(lines: list[str], corner: Point, width: float, text: float) -> Iterator[Label]:
    """Numbered, from `corner` down."""
    left, y = corner
    for number, note in enumerate(lines, start=1):
        yield Label((left, y - _LINE * text), f"{number}.", centred=False)
        for line in _wrapped(note, width - 3 * text, text):
            y -= _LINE * text
            yield Label((left + 2.5 * text, y), line, centred=False)


def title_block(
    title: Title, unit: LengthUnit, corner: Point, width: float, text: float
) -> tuple[list[Shape], float]:
    """The block from `corner` down, and where it ends."""
    rows = (
        (("Name", title.name, 0.8), ("Date", date.today().isoformat(), 0.2)),  # noqa: DTZ011 (the shop's day)
        (
            ("Part", title.description, 0.55),
            ("Model", title.model, 0.25),
            ("Drawn by", f"calib {metadata.version('iris-calib')}", 0.2),
        ),
        (
            ("Material", title.material or _UNSTATED, 0.25),
            ("Finish", f"{title.plating} plated" if title.plating else "as machined", 0.3),
            ("Tolerance", f"±{round_tolerance(title.tolerance, unit)}", 0.25),
            ("Units", unit.name, 0.2),
        ),
        (("Conditions", title.conditions, 1.0),),
    )
    shapes: list[Shape] = []
    top = corner[1]
    for row in rows:
        values = [_wrapped(value, share * width - text, text) for _, value, share in row]
        left, height = corner[0], (2 + _LINE * max(map(len, values))) * text
        for (heading, _, share), lines in zip(row, values, strict=True):
            cell = rectangle((left + share * width / 2, top - height / 2), share * width, height)
            shapes += outline(cell, "FRAME")
            inside = left + text / 2
            shapes.append(Label((inside, top - 0.8 * text), heading.upper(), False, scale=0.65))
            for number, line in enumerate(lines):
                shapes.append(Label((inside, top - (2.4 + _LINE * number) * text), line, False))
            left += share * width
        top -= height
    return shapes, top


def _wrapped(words: str, width: float, text: float) -> list[str]:
    return textwrap.wrap(words, int(width / (LETTER_WIDTH * text))) or [""]
