"""Where the cavities lie. Centred holes put them on a grid: rows along the guide, side by side."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, islice

import numpy as np

from calib.errors import CalibError
from calib.hardware.parts import Iris, Pair, name_of
from calib.iris.kind import Kind
from calib.units import MM
from instruments.sweep import Reals

Cell = tuple[int, int]  # along the guide, and the row
Point = tuple[float, float]

_MAX_PATHS = 20_000


@dataclass(frozen=True, eq=False)
class Layout:
    """In the plane of the broad wall: z along the guide, x across. The first row is at x = 0."""

    cavities: tuple[Point, ...]  # their centres
    irises: tuple[Point, ...]  # the middle of each hole
    ports: tuple[int, int]  # the direction along z in which each port's guide leaves
    offsets: Reals  # in z, of each side-wall hole from the middle of its cavities, as [iris, 2]


@lru_cache(maxsize=32)
def arrange(order: int, couplings: tuple[Pair, ...], side: frozenset[Pair]) -> list[Cell]:
    """The cells of the source, each cavity and the load. `side` are the irises in side walls."""
    if cells := _find(order, couplings, side):
        return cells
    so_far = next(
        couplings[:count]
        for count in range(order + 1, len(couplings) + 1)
        if not _find(order, couplings[:count], side)
    )
    culprit = name_of(so_far[-1], order)
    if _fits_without_ports(order, so_far, side):
        raise CalibError(
            f"Iris {culprit} folds the filter so that a cavity lies in the way of a port's guide, "
            "which leaves straight through an end wall. Fold it so that the first and the last "
            "cavity each have a free end, with nothing beyond it."
        )
    raise CalibError(
        f"Iris {culprit} joins cavities that cannot share a wall in this filter. "
        + _advice(order, couplings, so_far[-1])
    )


def cells_of(order: int, irises: Sequence[Iris]) -> list[Cell]:
    side = frozenset(iris.pair for iris in irises if iris.geometry.kind is Kind.SIDE)
    return arrange(order, tuple(iris.pair for iris in irises), side)


def lay_out(lengths: Reals, irises: Sequence[Iris], offsets: Reals | None = None) -> Layout:
    """`offsets` hold the side-wall holes. Without them, each lies midway between its cavities."""
    pairs, cells = [iris.pair for iris in irises], cells_of(len(lengths), irises)
    z, irises_z = _along_guide(pairs, cells, [iris.geometry.thickness for iris in irises], lengths)
    x = _across_guide(irises, cells)
    _check_apart(z, x, lengths, irises[0].geometry.guide.a)
    in_side_wall, middles = np.array([[x[i] != x[j]] for i, j in pairs]), z[np.array(pairs)]
    if offsets is None:
        offsets = np.where(in_side_wall, irises_z[:, None] - middles, 0.0)
    irises_z = np.where(in_side_wall[:, 0], (middles + offsets).mean(axis=1), irises_z)
    return Layout(
        cavities=tuple(zip(z[1:-1].tolist(), x[1:-1], strict=True)),
        irises=tuple(
            (middle, (x[i] + x[j]) / 2)
            for (i, j), middle in zip(pairs, irises_z.tolist(), strict=True)
        ),
        ports=(cells[0][0] - cells[1][0], cells[-1][0] - cells[-2][0]),
        offsets=offsets,
    )


def _along_guide(
    pairs: Sequence[Pair], cells: Sequence[Cell], thicknesses: Sequence[float], lengths: Reals
) -> tuple[Reals, Reals]:
    """z of each node and of each hole. A port lies at its wall's outer face.

    End walls have their exact thickness, and rows slide to centre the side-wall holes as well as
    they can. Such a hole lies midway between the middles of its two cavities.
    """
    first, second = np.transpose(pairs)
    spans, along = np.array([0, *lengths, 0]), np.array([cell[0] for cell in cells])
    direction = along[second] - along[first]
    gaps = direction * ((spans[first] + spans[second]) / 2 + np.array(thicknesses))
    nodes, weight = np.eye(len(cells)), np.where(direction, 1, 1e-4)
    equations = weight[:, None] * (nodes[second] - nodes[first])
    z = np.append(0.0, np.linalg.lstsq(equations[:, 1:], weight * gaps)[0])
    return z, (z[first] + z[second]) / 2 + direction * (spans[first] - spans[second]) / 4


def _across_guide(irises: Sequence[Iris], cells: Sequence[Cell]) -> list[float]:
    """x of each node. The main line sets them, and the cross couplings must agree."""
    x = [0.0]
    for iris in irises:
        (i, j), geometry = iris.pair, iris.geometry
        reached = x[i] + (cells[j][1] - cells[i][1]) * (geometry.guide.a + geometry.thickness)
        if j == len(x):
            x.append(reached)
        elif abs(x[j] - reached) > 1e-9:
            raise CalibError(
                f"Iris {i}-{j} closes a loop whose side walls differ in thickness by "
                f"{abs(x[j] - reached) / MM:.3g} mm, so its cavities do not line up. Give the "
                "side-wall irises of this loop one thickness."
            )
    return x


def _check_apart(z: Reals, x: Sequence[float], lengths: Reals, width: float) -> None:
    """Neighbours that no iris joins get whatever wall the other lengths leave them."""
    for i, j in combinations(range(1, len(lengths) + 1), 2):
        overlap = (lengths[i - 1] + lengths[j - 1]) / 2 - abs(z[j] - z[i])
        if overlap >= 0 and abs(x[j] - x[i]) < width:
            raise CalibError(
                f"R{i} and R{j} would overlap by {overlap / MM:.2g} mm, with no wall between them. "
                "Make the end walls of the cavities between them thicker, or fold the filter "
                "elsewhere."
            )


def _find(order: int, couplings: Sequence[Pair], side: Collection[Pair]) -> list[Cell] | None:
    paths = islice(_paths([(-1, 0), (0, 0)], order + 1, couplings, side), _MAX_PATHS)
    return next((p for p in paths if len(p) == order + 2 and _ports_are_clear(p)), None)


def _fits_without_ports(order: int, couplings: Sequence[Pair], side: Collection[Pair]) -> bool:
    out_of_the_way = (-order, 0)
    paths = islice(_paths([out_of_the_way, (0, 0)], order, couplings, side), _MAX_PATHS)
    return any(len(path) == order + 1 for path in paths)


def _paths(
    cells: list[Cell], last: int, couplings: Sequence[Pair], side: Collection[Pair]
) -> Iterator[list[Cell]]:
    """`cells`, and every way to go on from them in which coupled cavities share the right wall."""
    yield cells
    node, (along, row) = len(cells), cells[-1]
    if node > last:
        return
    for cell in (along + 1, row), (along - 1, row), (along, row + 1), (along, row - 1):
        if cell not in cells and all(
            _can_close(cell, cells[i], (i, j) in side, steps=j - node)
            for i, j in couplings
            if i < node <= j
        ):
            yield from _paths([*cells, cell], last, couplings, side)


def _can_close(cell: Cell, earlier: Cell, side: bool, steps: int) -> bool:
    """Whether so many steps from `cell` can end beside the side wall or end wall of `earlier`."""
    along, across = abs(cell[0] - earlier[0]), abs(cell[1] - earlier[1])
    return (along + abs(across - 1) if side else abs(along - 1) + across) <= steps


def _ports_are_clear(cells: Sequence[Cell]) -> bool:
    """Whether each port's guide can run straight out."""
    return not any(
        cell[1] == port[1] and (cell[0] - port[0]) * (port[0] - cavity[0]) > 0
        for port, cavity in ((cells[0], cells[1]), (cells[-1], cells[-2]))
        for cell in cells
    )


def _advice(order: int, couplings: Sequence[Pair], culprit: Pair) -> str:
    first, last = culprit
    if (last - first) % 2 == 0:
        return (
            "Centred holes close only loops of four, six or more cavities. Rotate the matrix to "
            "such a topology, or leave this coupling out."
        )
    turn = (first + last) // 2
    folded = [(turn, turn + 1), *couplings[order + 1 :]]
    if _find(order, couplings, folded):
        names = ", ".join(f'"{name_of(pair, order)}"' for pair in folded)
        return f"Fold the filter, for example with side_wall = [{names}]."
    return "A cavity has two end walls and two side walls: check side_wall against a sketch."
