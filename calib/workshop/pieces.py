"""Each piece of metal, described once. Its solid, its drawing and the checks all follow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from calib.workshop.air import Void
from calib.workshop.cuts import Box, Frame, Hole, Profile

PieceKind = Literal[
    "body", "lid", "lower half", "upper half", "iris plate", "spacer", "port", "end plate"
]


@dataclass(frozen=True)
class Piece:
    stock: Profile
    pockets: frozenset[Profile]
    holes: frozenset[Hole]


@dataclass(frozen=True)
class Blank:
    """Metal in its place, before anything is cut from it."""

    kind: PieceKind
    stock: Profile
    frame: Frame
    name: str = ""  # of the filter's part that it makes


@dataclass(frozen=True)
class Item:
    """A line of the list of parts: a piece in its own frame, and where it is used."""

    number: int
    piece: Piece
    uses: tuple[Blank, ...]

    @property
    def name(self) -> str:
        return f"{self.uses[0].kind} {', '.join(use.name for use in self.uses)}".strip(" ,")

    @property
    def stem(self) -> str:
        return f"{self.number:02}-{self.uses[0].kind.replace(' ', '-')}"


@dataclass(frozen=True)
class Assembly:
    """The pockets and holes run through all the blanks that they meet."""

    air: Void
    blanks: tuple[Blank, ...]
    pockets: tuple[Profile, ...]
    holes: tuple[Hole, ...]
    fasteners: tuple[str, ...]

    @property
    def box(self) -> Box:
        return Box.around(*(blank.stock.box for blank in self.blanks))

    @cached_property
    def items(self) -> list[Item]:
        uses: dict[Piece, list[Blank]] = {}
        for blank in self.blanks:
            uses.setdefault(self._piece_from(blank), []).append(blank)
        return [Item(n, piece, tuple(each)) for n, (piece, each) in enumerate(uses.items(), 1)]

    def _piece_from(self, blank: Blank) -> Piece:
        box, frame = blank.stock.box, blank.frame
        return Piece(
            blank.stock.seen_from(frame),
            frozenset(p.clipped(box).seen_from(frame) for p in self.pockets if p.box.overlaps(box)),
            frozenset(h.clipped(box).seen_from(frame) for h in self.holes if h.box.overlaps(box)),
        )
