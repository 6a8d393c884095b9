"""Where the cavities lie. Centred holes put them on a grid: rows along the guide, side by side."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from typing import TYPE_CHECKING

import numpy as np

from calib.errors import CalibError
from calib.filters.names import Pair
from calib.filters.spec import Spec
from calib.units import MM
from instruments.sweep import Reals

if TYPE_CHECKING:
    from calib.designer.dimensions import Dimensions

Cell = tuple[int, int]  # along the guide, and the row
Point = tuple[float, float]

_MAX_PATHS = 20_000


@dataclass(frozen=True)
class Layout:
    """In the plane of the broad wall: z along the guide, x across. The first row is at x = 0."""

    cavities: tuple[Point, ...]  # their centres
    irises: tuple[Point, ...]  # the middle of each hole
    ports: tuple[int, int]  # the direction along z in which each port's guide leaves
    off_centre: tuple[float, ...]  # of each hole, from the middle of its cavities


def arrange(spec: Spec) -> list[Cell]:
    """The cells of the source, each cavity and the load."""
    if cells := _find(spec.order, spec.couplings, spec.side_wall):
        return cells
    crossing = spec.couplings[spec.order + 1 :]
    culprit, so_far = next(
        (pair, spec.couplings[:count])
        for count, pair in enumerate(crossing, spec.order + 2)
        if not _find(spec.order, spec.couplings[:count], spec.side_wall)
    )
    if _fits_without_ports(spec.order, so_far, spec.side_wall):
        raise CalibError(
            f"Iris {spec.name_of(culprit)} folds the filter so that a cavity lies in the way of a "
            "port's guide, which leaves straight through an end wall. Fold it so that the first "
            "and the last cavity each have a free end, with nothing beyond it."
        )
    raise CalibError(
        f"Iris {spec.name_of(culprit)} joins cavities that cannot share a wall in this filter. "
        + _advice(spec, culprit)
    )


def place(dimensions: "Dimensions", cells: Sequence[Cell]) -> Layout:
    spec = dimensions.spec
    thicknesses = [hole.iris.geometry.thickness for hole in dimensions.holes]
    z, irises_z = along_guide(spec.couplings, cells, thicknesses, dimensions.lengths)
    x = _across_guide(spec, cells, thicknesses, dimensions.guide.a)
    _check_apart(spec, z, x, dimensions.lengths, dimensions.guide.a)
    return Layout(
        cavities=tuple(zip(z[1:-1].tolist(), x[1:-1], strict=True)),
        irises=tuple(
            (middle, (x[i] + x[j]) / 2)
            for (i, j), middle in zip(spec.couplings, irises_z.tolist(), strict=True)
        ),
        ports=(cells[0][0] - cells[1][0], cells[-1][0] - cells[-2][0]),
        off_centre=tuple(
            0.0 if cells[j][0] - cells[i][0] else float(abs(z[j] - z[i])) / 2
            for i, j in spec.couplings
        ),
    )


def along_guide(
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


def _across_guide(
    spec: Spec, cells: Sequence[Cell], thicknesses: Sequence[float], width: float
) -> list[float]:
    """x of each node. The main line sets them, and the cross couplings must agree."""
    x = [0.0]
    for (i, j), thickness in zip(spec.couplings, thicknesses, strict=True):
        reached = x[i] + (cells[j][1] - cells[i][1]) * (width + thickness)
        if j == len(x):
            x.append(reached)
        elif abs(x[j] - reached) > 1e-9:
            raise CalibError(
                f"Iris {spec.name_of((i, j))} closes a loop whose side walls differ in thickness "
                f"by {abs(x[j] - reached) / MM:.3g} mm, so its cavities do not line up. Give the "
                "side-wall irises of this loop one thickness."
            )
    return x


def _check_apart(spec: Spec, z: Reals, x: Sequence[float], lengths: Reals, width: float) -> None:
    """Neighbours that no iris joins get whatever wall the other lengths leave them."""
    for i, j in combinations(range(1, spec.order + 1), 2):
        overlap = (lengths[i - 1] + lengths[j - 1]) / 2 - abs(z[j] - z[i])
        if overlap >= 0 and abs(x[j] - x[i]) < width:
            raise CalibError(
                f"{spec.name_of((i, i))} and {spec.name_of((j, j))} would overlap by "
                f"{overlap / MM:.2g} mm, with no wall between them. Make the end walls of the "
                "cavities between them thicker, or fold the filter elsewhere."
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


def _advice(spec: Spec, culprit: Pair) -> str:
    first, last = culprit
    if (last - first) % 2 == 0:
        return (
            "Centred holes close only loops of four, six or more cavities. Rotate the matrix to "
            "such a topology, or leave this coupling out."
        )
    turn = (first + last) // 2
    folded = [(turn, turn + 1), *spec.couplings[spec.order + 1 :]]
    if _find(spec.order, spec.couplings, folded):
        names = ", ".join(f'"{spec.name_of(pair)}"' for pair in folded)
        return f"Fold the filter, for example with side_wall = [{names}]."
    return "A cavity has two end walls and two side walls: check side_wall against a sketch."
