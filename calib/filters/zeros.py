"""From a spec's `zeros` and `topology` to its coupling matrix."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from calib.errors import CalibError
from calib.filters import circuit
from calib.filters.chebyshev import transversal_matrix
from calib.filters.rotation import confined
from calib.filters.topology import Block, backbone, cascaded, sections_of
from calib.hardware.parts import Pair, main_line, name_of
from calib.units import format_frequency, parse_frequency

_NEAREST = 1.005  # in Ω: nearer the band's edge, a zero's notch is too narrow to build
_FARTHEST = 300  # in Ω
_ROUNDING = 1e-7  # an entry below this is no coupling
_EXACT_DB = 0.005
_TYPED_TO = 0.005  # of a zero's distance from the centre
_NUMBER = r"[\d.]+(?:e[-+]?\d+)?"
_COMPLEX = re.compile(
    rf"({_NUMBER})\s*([a-z]*?hz)?\s*(±|\+/?-|\+|-)\s*"
    rf"(?:[ij]\s*({_NUMBER})|({_NUMBER})\s*[ij])\s*([a-z]*hz)"
)


class Placed(NamedTuple):
    entries: dict[Pair, float]
    zeros: tuple[complex, ...]  # in Hz
    warnings: tuple[str, ...] = ()


def parse_zeros(texts: Sequence[str]) -> tuple[complex, ...]:
    hertz = tuple(zero for text in texts for zero in _parse(text))
    if any(zero.real <= 0 for zero in hertz):
        raise CalibError("zeros: give absolute frequencies, not offsets from the centre.")
    return hertz


def place_zeros(
    hertz: Sequence[complex],
    listed: Sequence[Pair],
    order: int,
    return_loss_db: float,
    f0: float,
    bandwidth: float,
) -> Placed:
    """The `listed` couplings take the zeros in order. Without any, the form is the folded one."""
    zeros = [(zero / f0 - f0 / zero) * f0 / bandwidth for zero in hertz]
    _check(hertz, zeros, order)
    cross = _cross_couplings(listed)
    if listed and (not cross or any(i == j for i, j in listed)):
        raise CalibError(
            f"topology: {name_of(min(set(listed) - set(cross)), order)} is no cross coupling. List "
            "those between resonators that are not neighbours, like 1-3 or 2-5."
        )
    asked = _synthesised(order, return_loss_db, zeros, listed)
    # What was typed as symmetric about f0 is not quite so in Ω, and would need diagonals.
    if (mirrored := _mirrored(zeros, bandwidth / f0)) and not (cross and _fits(asked, listed)):
        simpler = _synthesised(order, return_loss_db, mirrored, listed)
        if simpler and (_fits(simpler, listed) if cross else _is_rounding(zeros, mirrored)):
            moved = tuple(_in_hertz(zero, f0, bandwidth) for zero in mirrored)
            warnings = *_moved(hertz, moved, bandwidth), *_unused(simpler, listed, order)
            return Placed(simpler, moved, warnings)
    if asked and (not cross or _fits(asked, listed)):
        return Placed(asked, tuple(hertz), _unused(asked, listed, order))
    if able := asked or _synthesised(order, return_loss_db, zeros, ()):
        raise CalibError(_refusal(cross, able, len(zeros), order))
    raise CalibError(
        "zeros: no matrix was found for these. Move those that crowd the band's edge or each "
        "other apart, or give a [matrix]."
    )


def format_zero(zero: complex) -> str:
    real = format_frequency(zero.real, 7)
    sign = "+" if zero.imag > 0 else "-"
    return f"{real} {sign} j{format_frequency(abs(zero.imag), 5)}" if zero.imag else real


def _parse(text: str) -> list[complex]:
    try:
        if not (match := _COMPLEX.fullmatch(text.lower().replace("−", "-"))):
            return [complex(parse_frequency(text))]
        real, real_unit, sign, after, before, unit = match.groups()
        centre = parse_frequency(real + (real_unit or unit))
        offset = parse_frequency((after or before) + unit)
    except CalibError as error:
        raise CalibError(
            f'zeros: {error} A complex pair is written like "12 GHz +- j20 MHz".'
        ) from error
    return [complex(centre, way * offset) for way in {"+": [1], "-": [-1]}.get(sign, [1, -1])]


def _check(hertz: Sequence[complex], zeros: Sequence[complex], order: int) -> None:
    if len(zeros) > order:
        raise CalibError(
            f"zeros: a filter of order {order} makes at most {order} zeros, and {order - 2} with "
            f"one coupling at each port, not {len(zeros)}. Raise the order to {len(zeros) + 2}."
        )
    for typed, zero in zip(hertz, zeros, strict=True):
        name = f"zeros: {format_zero(typed)}"
        if abs(zero.real) < _NEAREST and abs(zero.imag) < 0.02:
            raise CalibError(f"{name} is in the passband or on its edge. Move it outside.")
        if abs(zero) > _FARTHEST:
            raise CalibError(f"{name} is far from the band. Give absolute frequencies.")
        if hertz.count(typed) != hertz.count(typed.conjugate()):
            raise CalibError(f"{name} is complex, so it is one of a pair. Write +- for its sign.")


def _synthesised(
    order: int, return_loss_db: float, zeros: Sequence[complex], listed: Sequence[Pair]
) -> dict[Pair, float] | None:
    """None where the sections cannot share out the zeros, or the result is not the filter."""
    cross = _cross_couplings(listed)
    whole = Block(1, order, ()) if len(zeros) <= order - 2 else Block(0, order + 1, ())
    shares = _shared_out(zeros, cross) if cross else [(whole, zeros)]
    if not shares:
        return None
    with np.errstate(all="ignore"):
        matrix = cascaded(transversal_matrix(order, return_loss_db, zeros), shares)
    if not np.isfinite(matrix).all():
        return None
    if cross:
        sections = [section for section, _ in shares]
        gaps = {pair for section in sections for pair in section.box_diagonals} - set(listed)
        for couplings in _allowed(listed, order), _allowed(listed, order) - gaps:
            matrix = confined(matrix, sections, sorted(couplings))
    # The outer couplings of a filter with many zeros are minute, and yet they place those zeros.
    span = np.abs(np.subtract(*np.indices(matrix.shape)))
    is_outer = (span > 6) & (span <= len(zeros) + 1) & (not cross)
    matrix[~(np.abs(matrix) > np.where(is_outer, _ROUNDING**2, _ROUNDING))] = 0
    if len(backbone(matrix)[0]) <= order:
        return None
    if not abs(circuit.return_loss_db(matrix) - return_loss_db) < _EXACT_DB:
        return None
    return {(i, j): float(matrix[i, j]) for i, j in np.argwhere(np.triu(matrix)).tolist()}


def _shared_out(
    zeros: Sequence[complex], cross: Sequence[Pair]
) -> list[tuple[Block, Sequence[complex]]]:
    """Sections take the zeros in the order in which the topology names them."""
    named = sorted(sections_of(cross), key=lambda s: min(map(cross.index, s.couplings)))
    remaining = iter(zeros)
    shares = [(section, list(islice(remaining, section.capacity))) for section in named]
    splits_a_pair = any(sum(zero.imag for zero in own) ** 2 > 1e-18 for _, own in shares)
    if splits_a_pair or sum(section.capacity for section in named) != len(zeros):
        return []
    return sorted(shares, key=lambda share: share[0].first)


def _cross_couplings(pairs: Iterable[Pair]) -> list[Pair]:
    return [(i, j) for i, j in pairs if j - i > 1]


def _allowed(listed: Sequence[Pair], order: int) -> set[Pair]:
    """A list that names part of the main line between resonators names all that there is of it."""
    line = main_line(order)
    return {*listed, *((line[0], line[-1]) if set(listed) & set(line[1:-1]) else line)}


def _fits(entries: dict[Pair, float] | None, listed: Sequence[Pair]) -> bool:
    if entries is None:
        return False
    allowed = _allowed(listed, max(j for _, j in entries) - 1)
    return all(i == j or (i, j) in allowed for i, j in entries)


def _unused(entries: dict[Pair, float], listed: Sequence[Pair], order: int) -> tuple[str, ...]:
    names = ", ".join(name_of(pair, order) for pair in listed if pair not in entries)
    return (f"These zeros do not need {names}, so that was left at zero.",) * bool(names)


def _mirrored(zeros: Sequence[complex], fbw: float) -> list[complex]:
    """The zeros made symmetric about the centre, if they were meant so; else none.

    Zeros equally far from f0 in Hz differ in Ω, by Ω²·FBW/2.
    """
    partners = [min(zeros, key=lambda other: abs(other + zero.conjugate())) for zero in zeros]
    mirrored = [(z - other.conjugate()) / 2 for z, other in zip(zeros, partners, strict=True)]
    near = all(
        abs(new - old) < abs(old) * (_TYPED_TO + abs(old) * fbw / 3)
        for old, new in zip(zeros, mirrored, strict=True)
    )
    return mirrored if near else []


def _is_rounding(zeros: Sequence[complex], mirrored: Sequence[complex]) -> bool:
    """The folded form may have diagonals, but none that only makes up for the last digit."""
    return bool(np.allclose(zeros, mirrored, rtol=2e-4, atol=0))


def _in_hertz(zero: complex, f0: float, bandwidth: float) -> complex:
    half = zero * bandwidth / 2
    return complex(half + (half**2 + f0**2) ** 0.5)


def _moved(
    typed: Sequence[complex], placed: Sequence[complex], bandwidth: float
) -> tuple[str, ...]:
    if np.abs(np.subtract(typed, placed)).max() < 1e-4 * bandwidth:
        return ()
    return (
        "Without diagonal couplings the zeros must be geometrically symmetric about f0, so they "
        f"were placed at {', '.join(map(format_zero, placed))}.",
    )


def _refusal(cross: Sequence[Pair], able: dict[Pair, float], count: int, order: int) -> str:
    capacity = sum(section.capacity for section in sections_of(cross))
    cause = (
        f"makes {capacity} zero{'s' * (capacity != 1)}, and there are {count}"
        if capacity != count
        else "cannot make these zeros. A complex pair needs a quadruplet, and a quadruplet needs "
        "a diagonal coupling unless all of the filter's zeros are symmetric about f0"
    )

    # In the order of the sections that were asked for, so that each keeps its zeros.
    def place(pair: Pair) -> int:
        return next((n for n, (i, j) in enumerate(cross) if i <= pair[0] and pair[1] <= j), 0)

    names = ", ".join(f'"{name_of(p, order)}"' for p in sorted(_cross_couplings(able), key=place))
    return f"topology: this {cause}. One that can is topology = [{names}]."
