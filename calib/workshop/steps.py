"""The names of a part's files, and what `solid` is to put in each STEP file, in mm."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from calib.hardware.layout import Point
from calib.units import MM
from calib.workshop.air import Void
from calib.workshop.cuts import PLANES, Hole, Profile, X, Y, Z, edges_of
from calib.workshop.pieces import Assembly, PieceKind

Json = dict[str, object]

_PIECE = rf"\d\d-({'|'.join(get_args(PieceKind)).replace(' ', '-')})\.(pdf|dxf|step)"


@dataclass(frozen=True)
class FileNames:
    drawing: str  # without its suffix
    air: str
    assembly: str
    pieces: str  # what comes before a piece's own name

    def found_in(self, folder: Path) -> list[str]:
        """Those that calib may have written there. A copy like `01-body-old.dxf` is the user's."""
        whole = f"{self.drawing}.pdf", f"{self.drawing}.dxf", self.air, self.assembly
        alike = (path.relative_to(folder).as_posix() for path in folder.glob(f"{self.pieces}*"))
        pieces = [name for name in alike if re.fullmatch(_PIECE, name[len(self.pieces) :])]
        return [*(name for name in whole if (folder / name).exists()), *sorted(pieces)]


def solids(
    name: str, air: Void, assembly: Assembly, names: FileNames
) -> Iterator[tuple[str, Json]]:
    inside: list[Profile | Hole] = [*air.pockets(Y), *air.round_holes]
    yield names.air, _solid(f"AIR inside {name} - not a part to make", inside, [])
    placed = []
    for item in assembly.items:
        file, piece = f"{names.pieces}{item.stem}.step", item.piece
        yield file, _solid(f"{name} {item.stem}", [piece.stock], [*piece.pockets, *piece.holes])
        for use in item.uses:
            origin = [at / MM for at in use.frame.origin]
            placed.append({"file": file, "origin": origin, "signs": use.frame.signs})
    yield names.assembly, {"name": name, "placed": placed}


def _solid(name: str, joined: Iterable[Profile | Hole], removed: Iterable[Profile | Hole]) -> Json:
    tools = sorted(map(_prism, removed), key=str)
    return {"name": name, "joined": [*map(_prism, joined)], "removed": tools}


def _prism(cut: Profile | Hole) -> Json:
    """A tapped hole has the size of its drill, as shops expect."""
    axis, box = cut.axis, cut.box

    def point(at: Point) -> list[float]:
        places = dict(zip(PLANES[axis], at, strict=True)) | {axis: box.low[axis]}
        return [places[each] / MM for each in (X, Y, Z)]

    along = [box.size(axis) / MM * (each == axis) for each in (X, Y, Z)]
    if isinstance(cut, Hole):
        return {"along": along, "centre": point(cut.centre), "radius": cut.drill / 2 / MM}
    return {"along": along, "edges": [[*map(point, edge)] for edge in edges_of(cut.outline, 2)]}
