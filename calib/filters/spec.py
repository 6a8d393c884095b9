"""A filter's specification, read from TOML. docs/spec.md describes the format."""

import math
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeVar

from calib.errors import CalibError
from calib.filters import schema
from calib.filters.names import Pair, main_line, name_of, pair_of
from calib.iris.guides import Guide
from calib.units import format_frequency, parse_frequency
from instruments.errors import InstrumentError
from instruments.files.text import decode

MAX_BYTES = 100_000
MAX_FRACTIONAL_BANDWIDTH = 0.3

T = TypeVar("T")
MaskKind = Literal["ripple", "rejection", "group_delay"]


@dataclass(frozen=True)
class Mask:
    """A limit that holds from `start` to `stop` (Hz).

    For ripple it is the largest variation of insertion loss in dB, for rejection the least
    insertion loss in dB, and for group delay the largest variation in seconds.
    """

    kind: MaskKind
    start: float
    stop: float
    limit: float


@dataclass(frozen=True)
class CrossCoupling:
    """A coupling across four resonators. One of the two frequencies (Hz) is given."""

    pair: Pair
    zero_offset: float | None = None  # transmission zeros this far either side of the centre
    flat_delay: float | None = None  # group delay as flat as can be over this width


@dataclass(frozen=True)
class Screw:
    """A tuning screw, with the rough effect of one turn inward where that is known.

    The effect is in Hz for a resonator and a fraction of the target for a coupling. `travel` is
    in turns, outward and inward, from where the screw stands at a unit's first sweep.
    """

    per_turn: float | None = None
    travel: tuple[float, float] = (-math.inf, math.inf)


@dataclass(frozen=True)
class Spec:
    name: str
    f0: float
    bandwidth: float
    order: int
    return_loss_db: float
    guide: Guide | None = None
    thickness: float | None = None
    side_wall: tuple[Pair, ...] = ()
    side_wall_thickness: float | None = None  # `thickness` where the file gives none
    mode_index: int = 1
    material: str | None = None
    qu: float | None = None
    cross_coupling: CrossCoupling | None = None
    matrix: Mapping[Pair, float] = field(default_factory=dict)
    screws: Mapping[Pair, Screw] = field(default_factory=dict)
    masks: tuple[Mask, ...] = ()
    text: str = field(default="", compare=False, repr=False)  # the TOML that it was read from

    @property
    def fractional_bandwidth(self) -> float:
        return self.bandwidth / self.f0

    def is_port(self, pair: Pair) -> bool:
        return pair[0] == 0 or pair[1] > self.order

    def k_or_qe(self, pair: Pair, m: float) -> float:
        """What the normalised coupling `m` means at this place in the matrix."""
        fbw = self.fractional_bandwidth
        return 1 / (fbw * m**2) if self.is_port(pair) else fbw * abs(m)

    @property
    def band_edges(self) -> tuple[float, float]:
        """The equiripple edges, whose geometric mean is f0."""
        middle = math.hypot(self.f0, self.bandwidth / 2)
        return middle - self.bandwidth / 2, middle + self.bandwidth / 2

    @property
    def conductivity(self) -> float | None:
        """Of the material, in S/m."""
        return schema.CONDUCTIVITY[self.material] if self.material else None

    @property
    def couplings(self) -> list[Pair]:
        """The main line in signal order, then the cross couplings."""
        line = main_line(self.order)
        others = [pair for pair, value in self.matrix.items() if value and pair[0] != pair[1]]
        if self.cross_coupling:
            others.append(self.cross_coupling.pair)
        return line + sorted(set(others) - set(line))

    @property
    def resonators(self) -> list[Pair]:
        return [(node, node) for node in range(1, self.order + 1)]

    @property
    def parts(self) -> list[Pair]:
        """The resonators, then the couplings."""
        return self.resonators + self.couplings

    def name_of(self, pair: Pair) -> str:
        return name_of(pair, self.order)


def load_spec(path: str | Path) -> Spec:
    path = Path(path)
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    try:
        _check_size(len(content))
        return parse_spec(decode(content), default_name=path.stem)
    except (CalibError, InstrumentError) as error:
        raise CalibError(f"{path.name}: {error}") from error


def parse_spec(text: str, default_name: str = "filter") -> Spec:
    _check_size(len(text))
    file = schema.validate(_read_toml(text))
    order = file.order
    if not 1e-6 <= file.bandwidth / file.f0 <= MAX_FRACTIONAL_BANDWIDTH:
        raise CalibError(
            f"A bandwidth of {format_frequency(file.bandwidth)} at {format_frequency(file.f0)} is "
            f"no coupled-resonator filter. Check the units; the most is "
            f"{MAX_FRACTIONAL_BANDWIDTH:.0%} of f0."
        )
    if file.material and file.qu:
        raise CalibError("Both material and qu set the loss. Keep one of them.")
    if file.matrix and file.cross_coupling:
        raise CalibError(
            "[matrix] replaces synthesis, so [cross_coupling] has no effect. Keep one."
        )
    screws = _by_pair("screws", file.screws, order)
    spec = Spec(
        name=file.name or default_name,
        f0=file.f0,
        bandwidth=file.bandwidth,
        order=order,
        return_loss_db=file.return_loss_db,
        guide=file.guide,
        thickness=file.thickness,
        side_wall=tuple(_by_pair("side_wall", dict.fromkeys(file.side_wall), order)),
        side_wall_thickness=file.side_wall_thickness or file.thickness,
        mode_index=file.mode_index,
        material=file.material,
        qu=file.qu,
        cross_coupling=_cross_coupling(file),
        matrix=_by_pair("matrix", file.matrix, order),
        screws={pair: _screw(pair, entry, order) for pair, entry in screws.items()},
        masks=tuple(_masks(file)),
        text=text,
    )
    _check_topology(spec)
    return spec


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise CalibError(f"This is too long for a spec (over {MAX_BYTES} bytes). Check the file.")


def _read_toml(text: str) -> dict[str, object]:
    lines = [line.replace("\xa0", " ") for line in text.lstrip("\ufeff").splitlines()]
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        raise CalibError(
            f"This is not valid TOML: {error}. A value with a unit needs straight quotes, like "
            'f0 = "12 GHz"; a plain number needs a decimal point, not a comma.'
        ) from error


def _by_pair(table: str, entries: Mapping[str, T], order: int) -> dict[Pair, T]:
    found: dict[Pair, T] = {}
    for name, entry in entries.items():
        try:
            pair = pair_of(name, order)
        except CalibError as error:
            raise CalibError(f"{table}: {error}") from error
        if found.setdefault(pair, entry) != entry:
            raise CalibError(f"{table}: {name_of(pair, order)} has two values. Keep one.")
    return found


def _cross_coupling(file: schema.SpecFile) -> CrossCoupling | None:
    if (entry := file.cross_coupling) is None:
        return None
    ((first, last),) = _by_pair("cross_coupling", {entry.between: None}, file.order)
    if last - first != 3 or first < 1 or last > file.order:
        raise CalibError(
            f"cross_coupling: {entry.between} cannot place a symmetric pair of zeros. Join two "
            "resonators that are three apart, like 3-6, or give a [matrix]."
        )
    if (entry.zero_offset is None) == (entry.flat_delay is None):
        raise CalibError(
            "cross_coupling: give either zero_offset (for rejection) or flat_delay (for group "
            'delay), like zero_offset = "45 MHz".'
        )
    if entry.zero_offset is not None and entry.zero_offset < 0.51 * file.bandwidth:
        raise CalibError(
            "cross_coupling: the zeros would lie in the passband or on its edge. Give a "
            f"zero_offset from the centre of {format_frequency(0.51 * file.bandwidth)} or more."
        )
    if entry.flat_delay is not None and entry.flat_delay > file.bandwidth:
        raise CalibError(
            "cross_coupling: flat_delay is wider than the passband. One pair of zeros flattens "
            "about half of the bandwidth."
        )
    return CrossCoupling((first, last), entry.zero_offset, entry.flat_delay)


def _screw(pair: Pair, entry: schema.ScrewEntry, order: int) -> Screw:
    try:
        if not entry.travel[0] <= 0 <= entry.travel[1] or entry.travel[0] == entry.travel[1]:
            raise CalibError("travel is the turns out and in from the start, like [-2, 3].")
        if entry.per_turn.strip() == "?":
            return Screw(None, entry.travel)
        parse = parse_frequency if pair[0] == pair[1] else _parse_percent
        if (per_turn := parse(entry.per_turn)) == 0:
            raise CalibError('A screw must have an effect. Write "?" if it is not known.')
    except CalibError as error:
        raise CalibError(f"screws.{name_of(pair, order)}: {error}") from error
    return Screw(per_turn, entry.travel)


def _parse_percent(text: str) -> float:
    number, sign, rest = text.replace("−", "-").partition("%")
    try:
        if sign and not rest.strip() and abs(float(number)) <= 1000:
            return float(number) / 100
    except ValueError:
        pass
    raise CalibError(f"'{text}' is not a change of a coupling. Write it like \"+3 %\".")


def _masks(file: schema.SpecFile) -> Iterable[Mask]:
    low, high = Spec("", file.f0, file.bandwidth, file.order, file.return_loss_db).band_edges
    masks = [
        *(Mask("ripple", m.start or low, m.stop or high, m.max_db) for m in file.ripple),
        *(Mask("rejection", m.start, m.stop, m.min_db) for m in file.rejection),
        *(
            Mask("group_delay", m.start or low, m.stop or high, m.max_ns * 1e-9)
            for m in file.group_delay
        ),
    ]
    for mask in masks:
        if not file.f0 / 3 < mask.start <= mask.stop < 3 * file.f0:
            raise CalibError(
                f"{mask.kind}: {format_frequency(mask.start)} to {format_frequency(mask.stop)} is "
                "no range near the filter. Give absolute frequencies, with `from` below `to`."
            )
    return masks


def _check_topology(spec: Spec) -> None:
    missing = [spec.name_of(pair) for pair in main_line(spec.order) if not spec.matrix.get(pair)]
    if spec.matrix and missing:
        raise CalibError(
            f"matrix: the main line lacks {', '.join(missing)}. Add each, or check the order."
        )
    between_cavities = [(i, j) for i, j in spec.couplings if i > 0 and j <= spec.order]
    for table, pairs, allowed in (
        ("side_wall", spec.side_wall, between_cavities),
        ("screws", spec.screws, spec.parts),
    ):
        for pair in pairs:
            if pair not in allowed:
                raise CalibError(
                    f"{table}: {spec.name_of(pair)} cannot stand here. Choose from "
                    f"{', '.join(map(spec.name_of, allowed))}."
                )
