"""The tables and lists of a spec file as values, each checked against the filter."""

import math
from collections.abc import Mapping
from typing import TypeVar

from calib.errors import CalibError, prefixed
from calib.filters import circuit, schema
from calib.filters.environment import Environment
from calib.filters.limits import Limit
from calib.filters.spec import Acceptance, CrossCoupling, ScrewRating, band_edges
from calib.filters.synthesis import matrix_of
from calib.filters.topology import backbone
from calib.hardware.flange import Flange, flange_named
from calib.hardware.parts import Pair, main_line, name_of, pair_of
from calib.iris.conditions import stated_conditions
from calib.iris.metals import METALS
from calib.units import format_frequency, parse_frequency

T = TypeVar("T")


def by_pair(table: str, entries: Mapping[str, T], order: int) -> dict[Pair, T]:
    found: dict[Pair, T] = {}
    for name, entry in entries.items():
        with prefixed(f"{table}:"):
            pair = pair_of(name, order)
        if found.setdefault(pair, entry) != entry:
            raise CalibError(f"{table}: {name_of(pair, order)} has two values. Keep one.")
    return found


def thicknesses(file: schema.SpecFile) -> dict[Pair, float]:
    if len(file.thickness) < 2:
        return {}
    if len(file.thickness) != file.order + 1:
        raise CalibError(
            f"thickness has {len(file.thickness)} values. Give one for all walls, or "
            f"{file.order + 1}: one for each iris from S-1 to {file.order}-L."
        )
    return dict(zip(main_line(file.order), file.thickness, strict=True))


def environment(file: schema.SpecFile) -> Environment:
    entry, usual = file.environment, Environment()
    ends = entry.temperature or usual.celsius
    celsius = (min(ends), max(ends))
    humidity = usual.humidity if entry.humidity is None else entry.humidity
    pressure = entry.pressure or usual.pressure_hpa
    expansion = file.expansion or (METALS[file.material].expansion if file.material else 0.0)
    if celsius != usual.celsius and not expansion:
        raise CalibError(
            "environment: a temperature needs the body's metal, which sets how far the band "
            'moves. Add it above the tables, like material = "aluminium".'
        )
    with prefixed("environment:"):
        for end in celsius:
            stated_conditions(entry.medium, end, entry.humidity, entry.pressure)
    return Environment(entry.medium, celsius, humidity, pressure, expansion)


def acceptance(file: schema.SpecFile) -> Acceptance:
    entry, (low, high) = file.acceptance, band_edges(file.f0, file.bandwidth)
    start, stop = entry.start or low, entry.stop or high
    if not low - file.bandwidth / 2 < start < stop < high + file.bandwidth / 2:
        raise CalibError(
            f"acceptance: {format_frequency(start)} to {format_frequency(stop)} is no part of the "
            f"band, {format_frequency(low)} to {format_frequency(high)}. Give absolute "
            "frequencies, with `from` below `to`."
        )
    match = promised_db(entry)
    return Acceptance(entry.start, entry.stop, match, entry.insertion_loss_db, entry.power)


def promised_db(entry: schema.AcceptanceEntry) -> float | None:
    """The return loss, however it is written."""
    if not entry.vswr:
        return entry.return_loss_db
    if entry.return_loss_db:
        raise CalibError("acceptance: both vswr and return_loss_db set the match. Keep one.")
    return 20 * math.log10((entry.vswr + 1) / (entry.vswr - 1))


def topology(file: schema.SpecFile) -> tuple[Pair, ...]:
    if [name.lower() for name in file.topology] != ["folded"]:
        return tuple(by_pair("topology", dict.fromkeys(file.topology), file.order))
    if not file.zeros:
        raise CalibError(
            'topology: "folded" needs zeros. Give them, or list the golden unit\'s cross couplings.'
        )
    return ()


def check_main_line(entries: Mapping[Pair, float], order: int, return_loss_db: float) -> None:
    """A box section has a gap in its main line. One in a matrix that is no filter is a slip."""
    if gaps := [name_of(pair, order) for pair in main_line(order) if not entries.get(pair)]:
        matrix = matrix_of(entries, order)
        if len(backbone(matrix)[0]) <= order or circuit.return_loss_db(matrix) < return_loss_db / 2:
            raise CalibError(
                f"matrix: the main line lacks {', '.join(gaps)}. Add each, or check the order."
            )


def masks(file: schema.SpecFile, low: float, high: float) -> tuple[Limit, ...]:
    """`low` and `high` are the edges of the accepted band."""
    found = [
        *(Limit("ripple", m.start or low, m.stop or high, m.max_db) for m in file.ripple),
        *(Limit("rejection", m.start, m.stop, m.min_db) for m in file.rejection),
        *(
            Limit("group_delay", m.start or low, m.stop or high, m.max_ns * 1e-9)
            for m in file.group_delay
        ),
    ]
    for mask in found:
        if not file.f0 / 3 < mask.start <= mask.stop < 3 * file.f0:
            raise CalibError(
                f"{mask.kind}: {format_frequency(mask.start)} to {format_frequency(mask.stop)} is "
                "no range near the filter. Give absolute frequencies, with `from` below `to`."
            )
    return tuple(found)


def cross_coupling(file: schema.SpecFile) -> CrossCoupling | None:
    if (entry := file.cross_coupling) is None:
        return None
    ((first, last),) = by_pair("cross_coupling", {entry.between: None}, file.order)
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


def flange(file: schema.SpecFile) -> Flange | None:
    entry: schema.FlangeEntry | str | None = file.flange
    if not (entry and file.guide):
        return None
    if isinstance(entry, str):
        return flange_named(entry, file.guide)
    pattern = Flange("as specified", entry.width, entry.height, tuple(entry.holes), entry.screw)
    pattern.check(file.guide)
    return pattern


def screw(pair: Pair, entry: schema.ScrewEntry, order: int) -> ScrewRating:
    with prefixed(f"screws.{name_of(pair, order)}:"):
        if not entry.travel[0] <= 0 <= entry.travel[1] or entry.travel[0] == entry.travel[1]:
            raise CalibError("travel is the turns out and in from the start, like [-2, 3].")
        if entry.per_turn.strip() == "?":
            return ScrewRating(None, entry.travel)
        parse = parse_frequency if pair[0] == pair[1] else _parse_percent
        if (per_turn := parse(entry.per_turn)) == 0:
            raise CalibError('A screw must have an effect. Write "?" if it is not known.')
    return ScrewRating(per_turn, entry.travel)


def _parse_percent(text: str) -> float:
    number, sign, rest = text.replace("−", "-").partition("%")
    try:
        if sign and not rest.strip() and abs(float(number)) <= 1000:
            return float(number) / 100
    except ValueError:
        pass
    raise CalibError(f"'{text}' is not a change of a coupling. Write it like \"+3 %\".")
