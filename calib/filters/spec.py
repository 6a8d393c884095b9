"""A filter's specification, read from TOML. docs/spec.md describes the format."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeVar

from calib.errors import CalibError
from calib.filters import schema, toml_text
from calib.filters.matrix_file import read_matrix
from calib.filters.names import Pair, main_line, name_of, pair_of
from calib.filters.requirements import Acceptance, Environment
from calib.filters.zeros import place_zeros
from calib.iris.conditions import Conditions, stated_conditions
from calib.iris.guides import Guide
from calib.iris.metals import METALS
from calib.iris.shape import Shape
from calib.units import format_frequency, parse_frequency
from instruments.errors import InstrumentError
from instruments.files.text import code_page_doubt, decode

MAX_FRACTIONAL_BANDWIDTH = 0.3

_TARGET_KEYS = ("matrix", "cross_coupling", "zeros", "topology", "golden", "matrix_file")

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

    @property
    def description(self) -> str:
        return (
            f"The {self.kind.replace('_', ' ')} mask from {format_frequency(self.start)} to "
            f"{format_frequency(self.stop)}"
        )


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
    own_thickness: Mapping[Pair, float] = field(default_factory=dict)  # where the walls differ
    shape: Shape = Shape.ROUND
    corner_radius: float = 0.0
    side_wall: tuple[Pair, ...] = ()
    side_wall_thickness: float | None = None  # `thickness` where the file gives none
    mode_index: int = 1
    material: str | None = None
    plating: str | None = None
    qu: float | None = None
    cross_coupling: CrossCoupling | None = None
    matrix: Mapping[Pair, float] = field(default_factory=dict)
    zeros: tuple[complex, ...] = ()  # Hz; `matrix` has been synthesised from them
    topology: tuple[Pair, ...] = ()  # the cross couplings of a golden unit, until it is read
    golden: Path | None = None  # a good unit's sweep, which has yet to become `matrix`
    stated_acceptance: Acceptance | None = None
    environment: Environment = field(default_factory=Environment)
    warnings: tuple[str, ...] = field(default=(), compare=False)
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
        """Of the walls' surface, in S/m. A stated Qu overrules it."""
        surface = self.plating or self.material
        return METALS[surface].conductivity if surface and not self.qu else None

    @property
    def expansion(self) -> float:
        """Of the body, per kelvin."""
        return METALS[self.material].expansion if self.material else 0.0

    @property
    def acceptance(self) -> Acceptance:
        return self.stated_acceptance or Acceptance(*self.band_edges, self.return_loss_db)

    def conditions_at(self, celsius: float, qu: float | None) -> Conditions:
        """In the filter's own environment."""
        own = self.environment
        return Conditions(own.medium, celsius, own.humidity, own.pressure_hpa, self.expansion, qu)

    def thickness_of(self, pair: Pair) -> float | None:
        usual = self.side_wall_thickness if pair in self.side_wall else None
        return self.own_thickness.get(pair) or usual or self.thickness

    def with_matrix(self, entries: Mapping[Pair, float]) -> "Spec":
        """With these targets in place of any others. Its `text` then needs no other file."""
        matrix = {pair: float(value) for pair, value in entries.items() if value}
        document = toml_text.read_toml(self.text)
        kept = {key: value for key, value in document.items() if key not in _TARGET_KEYS}
        table = {self.name_of(pair): value for pair, value in matrix.items()}
        text = toml_text.write_toml({"name": self.name} | kept | {"matrix": table})
        others: dict[str, Any] = {
            "cross_coupling": None,
            "zeros": (),
            "topology": (),
            "golden": None,
        }
        return replace(self, matrix=matrix, text=text, **others)

    @property
    def couplings(self) -> list[Pair]:
        """The main line in signal order, then the cross couplings."""
        line = main_line(self.order)
        others = [pair for pair, value in self.matrix.items() if value and pair[0] != pair[1]]
        if self.cross_coupling:
            others.append(self.cross_coupling.pair)
        return line + sorted({*others, *self.topology} - set(line))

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
        content = file.read(toml_text.MAX_BYTES + 1)
    return read_spec(content, path.name, path.parent)


def read_spec(content: bytes, name: str, folder: Path | None = None) -> Spec:
    """From the bytes of the file called `name`, however they were saved."""
    stem, doubt = Path(name).stem, code_page_doubt(content)
    try:
        toml_text.check_size(len(content))
        spec = parse_spec(decode(content), stem, folder)
    except (CalibError, InstrumentError) as error:
        raise CalibError(f"{name}: {error} {doubt or ''}".rstrip()) from error
    if doubt and not spec.name.isascii() and spec.name != stem:
        guess = f"{doubt} Units are stored under the spec's name, which was read as '{spec.name}'."
        return replace(spec, warnings=(guess, *spec.warnings))
    return spec


def parse_spec(text: str, default_name: str = "filter", folder: Path | None = None) -> Spec:
    """Files that the spec names are looked for in `folder`. Without one, none is ever read."""
    file = schema.validate(toml_text.read_toml(text))
    order = file.order
    if not 1e-6 <= file.bandwidth / file.f0 <= MAX_FRACTIONAL_BANDWIDTH:
        raise CalibError(
            f"A bandwidth of {format_frequency(file.bandwidth)} at {format_frequency(file.f0)} is "
            f"no coupled-resonator filter. Check the units; the most is "
            f"{MAX_FRACTIONAL_BANDWIDTH:.0%} of f0."
        )
    _check_choices(file)
    thickness = file.thickness[0] if file.thickness else None
    screws = _by_pair("screws", file.screws, order)
    spec = Spec(
        name=file.name or default_name,
        f0=file.f0,
        bandwidth=file.bandwidth,
        order=order,
        return_loss_db=file.return_loss_db,
        guide=file.guide,
        thickness=thickness,
        own_thickness=_own_thickness(file),
        shape=file.iris,
        corner_radius=file.corner_radius,
        side_wall=tuple(_by_pair("side_wall", dict.fromkeys(file.side_wall), order)),
        side_wall_thickness=file.side_wall_thickness or thickness,
        mode_index=file.mode_index,
        material=file.material,
        plating=file.plating,
        qu=file.qu,
        environment=_environment(file),
        cross_coupling=_cross_coupling(file),
        matrix=_by_pair("matrix", file.matrix, order),
        screws={pair: _screw(pair, entry, order) for pair, entry in screws.items()},
        golden=_beside(folder, "golden", file.golden) if file.golden else None,
        text=text,
    )
    spec = replace(spec, stated_acceptance=_acceptance(file, spec))
    spec = _with_targets(replace(spec, masks=_masks(file, spec.acceptance)), file, folder)
    _check_topology(spec)
    return spec


def _check_choices(file: schema.SpecFile) -> None:
    """Keys that exclude or need each other."""
    # With a temperature, the material is needed for its expansion.
    if file.qu and (file.plating or (file.material and not file.environment.temperature)):
        key = "plating" if file.plating else "material"
        raise CalibError(f"Both {key} and qu set the loss. Keep one of them.")
    given = [
        key for key in ("matrix", "matrix_file", "zeros", "cross_coupling") if getattr(file, key)
    ]
    if len(given) > 1:
        raise CalibError(f"Both {given[0]} and {given[1]} set the targets. Keep one.")
    if file.topology and (given != ["zeros"] if given else not file.golden):
        raise CalibError(
            "topology says where the cross couplings are. It goes with zeros or golden."
        )
    if file.corner_radius < 0 or (file.corner_radius and file.iris is not Shape.WINDOW):
        raise CalibError('corner_radius is zero or more, and goes with iris = "window".')


def _with_targets(spec: Spec, file: schema.SpecFile, folder: Path | None) -> Spec:
    if file.matrix_file:
        entries = read_matrix(_beside(folder, "matrix_file", file.matrix_file), spec.order)
        return spec.with_matrix(entries)
    is_folded = [name.lower() for name in file.topology] in ([], ["folded"])
    cross = (
        None if is_folded else tuple(_by_pair("topology", dict.fromkeys(file.topology), spec.order))
    )
    if file.zeros:
        placed = place_zeros(
            file.zeros, cross, spec.order, spec.return_loss_db, spec.f0, spec.bandwidth
        )
        return replace(spec, matrix=placed.entries, zeros=placed.zeros, warnings=placed.warnings)
    if file.topology and cross is None:
        raise CalibError(
            'topology: "folded" needs zeros. Give them, or list the golden unit\'s cross couplings.'
        )
    return replace(spec, topology=cross or ())


def _beside(folder: Path | None, key: str, name: str) -> Path:
    if folder is None:
        raise CalibError(
            f"{key} names a file, and this spec did not come from a folder. Give a [matrix] "
            "instead, or use the command line."
        )
    path = folder / name.replace("\\", "/")
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        raise CalibError(f"{key}: there is no file '{path}'. Give its place relative to the spec.")
    return path


def _own_thickness(file: schema.SpecFile) -> dict[Pair, float]:
    if len(file.thickness) < 2:
        return {}
    if len(file.thickness) != file.order + 1:
        raise CalibError(
            f"thickness has {len(file.thickness)} values. Give one for all walls, or "
            f"{file.order + 1}: one for each iris from S-1 to {file.order}-L."
        )
    return dict(zip(main_line(file.order), file.thickness, strict=True))


def _environment(file: schema.SpecFile) -> Environment:
    entry, usual = file.environment, Environment()
    ends = entry.temperature or usual.celsius
    celsius = (min(ends), max(ends))
    humidity = usual.humidity if entry.humidity is None else entry.humidity
    pressure = entry.pressure or usual.pressure_hpa
    if celsius != usual.celsius and not file.material:
        raise CalibError(
            "environment: a temperature needs the body's metal, which sets how far the band "
            'moves. Add it above the tables, like material = "aluminium".'
        )
    try:
        for end in celsius:
            stated_conditions(entry.medium, end, entry.humidity, entry.pressure)
    except CalibError as error:
        raise CalibError(f"environment: {error}") from error
    return Environment(entry.medium, celsius, humidity, pressure)


def _acceptance(file: schema.SpecFile, spec: Spec) -> Acceptance | None:
    if (entry := file.acceptance) is None:
        return None
    low, high = spec.band_edges
    start, stop = entry.start or low, entry.stop or high
    if not low - spec.bandwidth / 2 < start < stop < high + spec.bandwidth / 2:
        raise CalibError(
            f"acceptance: {format_frequency(start)} to {format_frequency(stop)} is no part of the "
            f"band, {format_frequency(low)} to {format_frequency(high)}. Give absolute "
            "frequencies, with `from` below `to`."
        )
    promised = entry.return_loss_db
    return Acceptance(start, stop, promised or spec.return_loss_db, promised is not None)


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


def _masks(file: schema.SpecFile, band: Acceptance) -> tuple[Mask, ...]:
    low, high = band.start, band.stop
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
    return tuple(masks)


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
