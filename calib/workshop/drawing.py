"""The sheets: the assembly with its list of parts, and each piece with its list of holes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from string import ascii_uppercase

from calib.workshop import notes
from calib.workshop.air import Void
from calib.workshop.checks import findings
from calib.workshop.cuts import Hole, Purpose, X, Z
from calib.workshop.ink import Label
from calib.workshop.pieces import Assembly, Item
from calib.workshop.shapes import Drawing, Shape
from calib.workshop.title import Title, listing, title_block
from calib.workshop.views import MARGIN, Views


@dataclass(frozen=True)
class Drawings:
    air: Void  # as it was solved
    assembly: Assembly  # round that air, to the digits that are printed
    title: Title
    omissions: tuple[str, ...] = ()

    @cached_property
    def warnings(self) -> list[str]:
        return [*self.omissions, *findings(self.assembly, self.title.tolerance)]

    @cached_property
    def drawing(self) -> Drawing:
        """Of the assembly."""
        assembly, title, text = self.assembly, self.title, self._text
        stock = [blank.stock for blank in assembly.blanks]
        views = Views(stock, assembly.pockets, assembly.holes, text, title.unit.step)
        (_, right), (bottom, _) = views.placed(views.box, X)
        numbers = []
        for item in assembly.items:
            for use in item.uses:
                z, y = (sum(span) / 2 for span in views.placed(use.stock.box, X))
                at = (z, bottom - text) if use.stock.axis == Z else (right + text, y)
                numbers.append(Label(at, str(item.number), scale=1.2))
        parts = {str(number): line for number, line in enumerate(notes.parts(assembly), 1)}
        said = [*notes.on_assembly(assembly.air, title.unit), *title.notes, *self.warnings]
        return _sheet(views, numbers, {"PARTS": parts, "NOTES": _numbered(said)}, title)

    def of_piece(self, item: Item) -> Drawing:
        piece, unit, kinds = item.piece, self.title.unit, dict[str, list[Hole]]()
        holes = sorted(piece.holes, key=lambda hole: (hole.purpose, hole.centre, hole.box.low))
        for hole in (hole for hole in holes if hole.purpose is not Purpose.IRIS):
            kinds.setdefault(notes.callout(hole, piece, unit), []).append(hole)
        lines, tags = {}, dict[Hole, str]()
        for tag, (callout, alike) in zip(ascii_uppercase[3:], kinds.items(), strict=False):
            lines[tag] = f"{len(alike)} × {callout}. {notes.places(alike, unit)}"
            tags |= dict.fromkeys(alike, tag)  # A, B and C are the datums.
        pockets = sorted(piece.pockets, key=lambda pocket: pocket.box.low)
        views = Views([piece.stock], pockets, holes, self._text, unit.step, tags)
        about = f"Item {item.number}, {item.name}. Make {len(item.uses)}."
        lists = {
            "HOLES": lines,
            "NOTES": _numbered(notes.on_piece(piece, self.assembly, self.title)),
        }
        return _sheet(views, [], lists, replace(self.title, description=about))

    @property
    def _text(self) -> float:
        return self.air.geometry.guide.a / 14


def _sheet(
    views: Views, more: list[Label], lists: Mapping[str, Mapping[str, str]], title: Title
) -> Drawing:
    text, box = views.text, views.box
    (_, right), (bottom, _) = views.placed(box, Z)
    left, top = box.low[Z] - MARGIN * text, box.high[X] + MARGIN * text
    width, y = max(right + text - left, 100 * text), bottom - 3 * text
    shapes: list[Shape] = [*views.shapes(), *more]
    if title.alert:
        top += 3 * text
        shapes.append(Label((left, top - text), title.alert, before=0, scale=1.5))
    for heading, lines in lists.items():
        labels = list(listing(heading, lines, (left, y), width, text))
        shapes, y = [*shapes, *labels], labels[-1].at[1]
    block, y = title_block(title, (left, y - 2 * text), width, text)
    low, high = (left - 2 * text, y - 2 * text), (left + width + 2 * text, top + text)
    return Drawing((*shapes, *block), low, high, text, title.unit)


def _numbered(said: list[str]) -> dict[str, str]:
    return {f"{number}.": note for number, note in enumerate(said, 1)}
