"""The sheets: the assembly with its list of parts, and each piece with its list of holes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from string import ascii_uppercase

from calib.hardware.sheet import LengthUnit
from calib.workshop.cuts import PLANES, Hole, Purpose, X, Z
from calib.workshop.notes import Words
from calib.workshop.pieces import Assembly, Item
from calib.workshop.shapes import Drawing, Label, Shape
from calib.workshop.title import Title, listing, title_block
from calib.workshop.views import MARGIN, Views


@dataclass(frozen=True)
class Sheets:
    assembly: Assembly
    title: Title
    unit: LengthUnit
    decimals: int

    def of_assembly(self) -> Drawing:
        assembly = self.assembly
        stock = [blank.stock for blank in assembly.blanks]
        views = Views(stock, assembly.pockets, assembly.holes, self._text, self._step)
        (_, right), (bottom, _) = views.placed(views.box, X)
        numbers = []
        for item in assembly.items:
            for use in item.uses:
                z, y = (sum(span) / 2 for span in views.placed(use.stock.box, X))
                at = (z, bottom - self._text) if use.stock.axis == Z else (right + self._text, y)
                numbers.append(Label(at, str(item.number), scale=1.2))
        lists = {"PARTS": self._words.parts(), "NOTES": _numbered(self._words.on_assembly())}
        return self._sheet(views, numbers, lists, self.title)

    def of_piece(self, item: Item) -> Drawing:
        piece, kinds = item.piece, dict[str, list[Hole]]()
        holes = sorted(piece.holes, key=lambda hole: (hole.purpose, hole.centre, hole.box.low))
        for hole in (hole for hole in holes if hole.purpose is not Purpose.IRIS):
            kinds.setdefault(self._words.callout(hole, piece), []).append(hole)
        lines, tags = {}, dict[Hole, str]()
        for tag, (callout, alike) in zip(ascii_uppercase[3:], kinds.items(), strict=False):
            lines[tag] = f"{len(alike)} × {callout}. {self._places(alike)}"
            tags |= dict.fromkeys(alike, tag)  # A, B and C are the datums.
        pockets = sorted(piece.pockets, key=lambda pocket: pocket.box.low)
        views = Views([piece.stock], pockets, holes, self._text, self._step, tags)
        about = f"Item {item.number}, {item.name}. Make {len(item.uses)}."
        lists = {"HOLES": lines, "NOTES": _numbered(self._words.on_piece(item))}
        return self._sheet(views, [], lists, replace(self.title, description=about))

    def _places(self, holes: list[Hole]) -> str:
        """Like `At x -15.25: z 12.00, 24.00. At x 15.25: z 12.00.`"""
        along, across = ("xyz"[axis] for axis in PLANES[holes[0].axis])
        rows: dict[str, list[str]] = {}
        for u, v in sorted((hole.centre for hole in holes), key=lambda at: at[::-1]):
            rows.setdefault(self._words.figures(v), []).append(self._words.figures(u))
        return " ".join(f"At {across} {v}: {along} {', '.join(row)}." for v, row in rows.items())

    def _sheet(
        self, views: Views, more: list[Label], lists: Mapping[str, Mapping[str, str]], title: Title
    ) -> Drawing:
        text, box = self._text, views.box
        (_, right), (bottom, _) = views.placed(box, Z)
        left, top = box.low[Z] - MARGIN * text, box.high[X] + MARGIN * text
        width, y = max(right + text - left, 100 * text), bottom - 3 * text
        shapes: list[Shape] = [*views.shapes(), *more]
        if title.alert:
            top += 3 * text
            shapes.append(Label((left, top - text), title.alert, centred=False, scale=1.5))
        for heading, lines in lists.items():
            labels = list(listing(heading, lines, (left, y), width, text))
            shapes, y = [*shapes, *labels], labels[-1].at[1]
        block, y = title_block(title, self.unit, (left, y - 2 * text), width, text)
        low, high = (left - 2 * text, y - 2 * text), (left + width + 2 * text, top + text)
        return Drawing((*shapes, *block), low, high, text, self.unit, self.decimals)

    @property
    def _text(self) -> float:
        return self.assembly.air.geometry.guide.a / 14

    @property
    def _step(self) -> float:
        return self.unit.metres / 10.0**self.decimals

    @property
    def _words(self) -> Words:
        return Words(self.assembly, self.title, self.unit, self.decimals)


def _numbered(notes: list[str]) -> dict[str, str]:
    return {f"{number}.": note for number, note in enumerate(notes, 1)}
