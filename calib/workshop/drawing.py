"""The sheet: a section, each wall from the front, the notes and the title block."""

from collections.abc import Callable, Iterator
from functools import partial

from calib.hardware.layout import Point
from calib.hardware.sheet import LengthUnit
from calib.iris.shape import Shape as Aperture
from calib.workshop.air import Air, Wall
from calib.workshop.section import FEED_SHOWN, ORDINATE_ROOM, section, size_prefix
from calib.workshop.shapes import (
    Circle,
    Dimension,
    Drawing,
    Label,
    Metal,
    Shape,
    centre_mark,
    figures,
    outline,
    rectangle,
)
from calib.workshop.title import Title, notes, title_block

Figures = Callable[[float], str]


def draw(part: Air, title: Title, unit: LengthUnit) -> Drawing:
    a, text = part.guide.a, part.guide.a / 15
    # A micrometre is fine enough for a drawing, except in the smallest guides.
    decimals = unit.decimals - (a > 0.01)
    written_as = partial(figures, unit=unit, decimals=decimals)
    along, across = zip(*part.faces, strict=True)
    left = min(along) - FEED_SHOWN * a - (ORDINATE_ROOM + 1) * text
    width = max(max(along) + FEED_SHOWN * a + text - left, 6.5 * a)
    top = max(across) + a / 2 + (6 + ORDINATE_ROOM * (len(set(across)) > 1)) * text
    y = min(across) - a / 2 - (ORDINATE_ROOM + 2) * text
    shapes: list[Shape] = [
        Label((left, top), "SECTION THROUGH THE IRISES, PARALLEL TO THE BROAD WALL", False),
        *section(part, text),
        Label((left, y), "WALLS FROM THE FRONT", False),
    ]

    pitch = max(map(_wall_width, part.openings)) + 5 * text, part.guide.b + 9 * text
    columns = max(1, int(width / pitch[0]))
    for number, opening in enumerate(part.openings):
        row, column = divmod(number, columns)
        centre = (left + (column + 0.5) * pitch[0], y - (row + 0.5) * pitch[1] - text)
        shapes += _front(opening, centre, text, written_as, with_height=number == 0)

    below = left, centre[1] - pitch[1] / 2
    written = list(notes([*_notes(part, written_as), *title.notes], below, width, text))
    block, bottom = title_block(title, unit, (left, written[-1].at[1] - 2 * text), width, text)
    low, high = (left - 2 * text, bottom - 2 * text), (left + width + 2 * text, top + 2 * text)
    return Drawing((*shapes, *written, *block), low, high, text, unit, decimals)


def _wall_width(opening: Wall) -> float:
    return opening.cavities[0].length if opening.in_side_wall else opening.geometry.guide.a


def _front(
    opening: Wall, centre: Point, text: float, written_as: Figures, *, with_height: bool
) -> Iterator[Shape]:
    (x, y), half = centre, opening.size / 2
    width, height = _wall_width(opening), opening.geometry.guide.b
    if opening.geometry.shape is Aperture.ROUND:
        if opening.in_side_wall:  # as the first of its cavities sees it
            x += opening.centre[0] - opening.cavities[0].centre[0]
        yield from outline(rectangle(centre, width, height))
        yield Circle((x, y), opening.size)
        yield from centre_mark((x, y), half + 0.3 * text)
    else:
        for side in -1, 1:
            fin = rectangle((x + side * (width / 2 + half) / 2, y), width / 2 - half, height)
            yield Metal(fin)
            yield from outline(fin)
        yield from centre_mark(centre, 0.7 * text, height / 2 + 0.3 * text)
    yield Dimension((x - half, y), (x + half, y), height / 2 + text, size_prefix(opening))
    name = " ".join(filter(None, ("Iris", opening.name)))
    bottom = y - height / 2
    wall = "side" if opening.in_side_wall else "end"
    yield Label((centre[0], bottom - 1.5 * text), f"{name}, {wall} wall")
    yield Label((centre[0], bottom - 3.2 * text), f"{written_as(opening.geometry.thickness)} thick")
    if with_height:
        edge = centre[0] - width / 2
        yield Dimension((edge, bottom), (edge, bottom + height), -0.8 * text)


def _notes(part: Air, written_as: Figures) -> Iterator[str]:
    yield "Dimensions are inside, after plating, at 20 °C. Flanges and joints are not drawn."
    yield (
        "Ordinates run from datum A, the middle of the first face. The tolerance is on each "
        "cavity's length, width and height, and on each iris's size and thickness."
    )
    if part.openings[0].geometry.shape is Aperture.ROUND:
        yield "Holes are at half height, and end-wall holes at half width. Keep their edges sharp."
    else:
        yield "Windows are centred, and as high as the guide. Keep their edges sharp."
    for opening in part.openings:
        if opening.in_side_wall:
            name = " ".join(filter(None, ("iris", opening.name)))
            z = opening.centre[0]
            way = "left" if z < 0 else "right"
            yield f"The centre of {name} is {written_as(abs(z))} {way} of A."
    if part.corner_radius:
        yield (
            f"Corner radius R{written_as(part.corner_radius)} in every corner shown. It is part of "
            "the design: use no other. Lengths run between the walls' flat faces."
        )
    else:
        yield "Corners are sharp. A cutter's radius would raise the frequency."
    if part.screws:
        yield (
            "Crosses mark where tuning screws go through the broad wall, if they are fitted: "
            f"{', '.join(screw.name for screw in part.screws)}."
        )
    if part.probes:
        yield (
            "Squares mark the two probes: coaxial pins through the broad wall. Shorten them until "
            "the peaks of S21 are below -20 dB."
        )
