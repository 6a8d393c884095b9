"""The tables and lists of a spec file as values, each checked against the filter."""

from collections.abc import Mapping
from typing import TypeVar

from calib.errors import CalibError
from calib.filters import schema
from calib.filters.names import Pair, main_line, name_of, pair_of
from calib.filters.requirements import Acceptance, Environment
from calib.filters.spec import CrossCoupling, Mask, Screw, Spec
from calib.iris.conditions import stated_conditions
from calib.units import format_frequency, parse_frequency

T = TypeVar("T")


def by_pair(table: str, entries: Mapping[str, T], order: int) -> dict[Pair, T]:
    found: dict[Pair, T] = {}
    for name, entry in entries.items():
        try:
            pair = pair_of(name, order)
        except CalibError as error:
            raise CalibError(f"{table}: {error}") from error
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


def acceptance(file: schema.SpecFile, spec: Spec) -> Acceptance | None:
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


def masks(file: schema.SpecFile, band: Acceptance) -> tuple[Mask, ...]:
    low, high = band.start, band.stop
    found = [
        *(Mask("ripple", m.start or low, m.stop or high, m.max_db) for m in file.ripple),
        *(Mask("rejection", m.start, m.stop, m.min_db) for m in file.rejection),
        *(
            Mask("group_delay", m.start or low, m.stop or high, m.max_ns * 1e-9)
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


def screw(pair: Pair, entry: schema.ScrewEntry, order: int) -> Screw:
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
