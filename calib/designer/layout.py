"""Where the cavities lie. Centred holes put them on a grid: rows along the guide, side by side."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from calib.designer.dimensions import Dimensions
from calib.errors import CalibError
from calib.filters.names import Pair
from calib.filters.spec import Spec
from calib.iris.kind import Kind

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
    culprit = next(
        pair
        for count, pair in enumerate(crossing, spec.order + 2)
        if not _find(spec.order, spec.couplings[:count], spec.side_wall)
    )
    raise CalibError(
        f"Iris {spec.name_of(culprit)} joins cavities that cannot share a wall in this filter. "
        + _advice(spec, culprit)
    )


def place(dimensions: Dimensions, cells: Sequence[Cell]) -> Layout:
    """End walls have their exact thickness, and rows slide to centre the side-wall holes."""
    spec, holes = dimensions.spec, dimensions.holes
    lengths = np.array([0, *dimensions.lengths, 0])
    nodes = np.eye(spec.order + 2)
    equations, gaps = [nodes[0]], [0.0]
    for hole in holes:
        (i, j), geometry = hole.iris.pair, hole.iris.geometry
        weight = 1e-4 if geometry.kind is Kind.SIDE else 1.0
        gap = (cells[j][0] - cells[i][0]) * ((lengths[i] + lengths[j]) / 2 + geometry.thickness)
        equations.append(weight * (nodes[j] - nodes[i]))
        gaps.append(weight * gap)
    z = np.linalg.lstsq(np.array(equations), np.array(gaps))[0]
    x = [row * (dimensions.guide.a + (spec.side_wall_thickness or 0)) for _, row in cells]
    irises, off_centre = [], []
    for i, j in spec.couplings:
        direction = cells[j][0] - cells[i][0]
        middle = (z[i] + z[j]) / 2 + direction * (lengths[i] - lengths[j]) / 4
        irises.append((float(middle), (x[i] + x[j]) / 2))
        off_centre.append(0.0 if direction else float(abs(z[j] - z[i])) / 2)
    return Layout(
        cavities=tuple(zip(z[1:-1].tolist(), x[1:-1], strict=True)),
        irises=tuple(irises),
        ports=(cells[0][0] - cells[1][0], cells[-1][0] - cells[-2][0]),
        off_centre=tuple(off_centre),
    )


def _find(order: int, couplings: Sequence[Pair], side: Collection[Pair]) -> list[Cell] | None:
    paths = islice(_paths([(-1, 0), (0, 0)], order, couplings, side), _MAX_PATHS)
    return next((p for p in paths if len(p) == order + 2 and _ports_are_clear(p)), None)


def _paths(
    cells: list[Cell], order: int, couplings: Sequence[Pair], side: Collection[Pair]
) -> Iterator[list[Cell]]:
    """`cells`, and every way to go on from them in which coupled cavities share the right wall."""
    yield cells
    node, (along, row) = len(cells), cells[-1]
    if node == order + 2:
        return
    for cell in (along + 1, row), (along - 1, row), (along, row + 1), (along, row - 1):
        adjoins = all(
            (abs(cell[0] - cells[i][0]), abs(cell[1] - cells[i][1]))
            == ((0, 1) if (i, j) in side else (1, 0))
            for i, j in couplings
            if j == node
        )
        if adjoins and cell not in cells:
            yield from _paths([*cells, cell], order, couplings, side)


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
