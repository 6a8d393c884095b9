"""From a table's record to a result, with its values questioned."""

import math
import re
from typing import Any

from calib.errors import CalibError
from calib.iris.conditions import LAB_AIR, stated_conditions
from calib.iris.kind import Kind
from calib.iris.rough import rough_value
from calib.tables.headings import plain
from calib.tables.table import Record
from calib.workflows.records.fixtures import geometry_of
from calib.workflows.records.imported_part import fixture_of
from calib.workflows.records.slips import slips_in
from db.records import Fixture, Result, now
from instruments.files.text import quoted

METHOD = "imported"

# The formula is good to about 25 %. A slipped decimal point is let through for the fit to name;
# two slipped places, or a wrong unit, is no measurement of this iris.
_SURPRISING_RATIO = 1.5
_IMPOSSIBLE_RATIO = 30

_AIR = {"temperature": "celsius", "pressure": "pressure_hpa", "humidity": "humidity"}
_DIGIT = re.compile(r"\d")
_LAB_AIR = re.compile(r"(room|ambient|amb|lab|rt|normal|standard|std)\.?( (air|temp\w*\.?))?|\?|")
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")
_KEPT = (*_NO, "ok", "okay", "good", "fine", "valid", "keep", "kept", "include", "included")


def result_of(record: Record, source: str) -> Result:
    """Its uid is empty unless the row was exported from a store."""
    fixture = fixture_of(record)
    kind = Kind(fixture.kind)
    value = _value(record, kind)
    with record.blaming(kind.quantity):
        doubts = doubts_of(fixture, value, _IMPOSSIBLE_RATIO)
    date = record.date()
    return Result(
        fixture=fixture,
        value=value,
        u_value=record.uncertainty(kind.quantity, value),
        method=METHOD,
        f0=_resonance(record, fixture),
        qu=record.optional_number("qu") if record.has("uid") else None,
        details={"table": source, "row": record.row.number, "dated": date is not None},
        warnings=doubts,
        simulated=_is_simulated(record),
        turns=record.optional_number("turns"),
        **_air(record),
        note=record.text("note"),
        operator=record.text("operator") or "unknown",
        measured_at=date or now(),
        excluded=_exclusion(record),
        uid=record.text("uid").removeprefix("uid:"),
    )


def _resonance(record: Record, fixture: Fixture) -> float | None:
    """Beside a length, f0 is the resonance as measured, unless that has a column of its own."""
    if "measured_f0" in record.columns:
        return record.optional_number("measured_f0")
    return fixture.f0 if fixture.length else None


def _air(record: Record) -> dict[str, Any]:
    """What the row states, by a result's fields."""
    air: dict[str, Any] = {}
    for field, name in _AIR.items():
        if field in record.columns and not _LAB_AIR.fullmatch(plain(record.text(field))):
            air[name] = record.condition(field)
        if air:
            # Each is checked with those before it, which finds the cell at fault.
            with record.blaming(field):
                stated_conditions(**(air if field == "humidity" else air | {"humidity": 0.0}))
    humidity = air.get("humidity") or 0.0
    if 0 < humidity < 0.01 and "%" not in record.text("humidity") + record.columns["humidity"].unit:
        raise CalibError(
            f"{record.place('humidity')}: {100 * humidity:g} may be a fraction or per cent. "
            "Write it with %, like 45 %."
        )
    return air


def _value(record: Record, kind: Kind) -> float:
    field, other = kind.quantity, "k" if kind is Kind.IO else "qe"
    if field not in record.columns or (record.has(other) and not record.has(field)):
        raise CalibError(
            f"{record.place(field)}: An iris of kind '{kind}' needs its {kind.symbol}, and this "
            "row has none. Check the kind, and the value's column."
        )
    value = record.number(field)
    with record.blaming(field):
        if value <= 0:
            raise CalibError(f"{kind.symbol} = {value:g} is not above zero. Give its magnitude.")
        if kind is not Kind.IO and value >= 1:
            raise CalibError(
                f"k = {value:g} is implausible: a coupling is far below 1. If it means "
                f"{value:g}e-3, write that, or head the column 'k x 10^-3'."
            )
    return value


def doubts_of(fixture: Fixture, value: float, refused: float = math.inf) -> tuple[str, ...]:
    """Of a value that is far from the formula's. One that is `refused` times off is an error."""
    geometry = geometry_of(fixture, LAB_AIR)
    if (expected := rough_value(geometry, fixture.size)) is None:
        return ()
    ratio = max(value / expected, expected / value)
    # Qe goes with the square of the coupling, and so does its scatter.
    if ratio < _SURPRISING_RATIO ** (2 if geometry.kind is Kind.IO else 1):
        return ()
    comparison = (
        f"{geometry.kind.symbol} = {value:.4g} is {ratio:.3g} times "
        f"{'above' if value > expected else 'below'} the formula's {expected:.4g}"
    )
    if ratio > refused:
        advice = " ".join(slips_in(fixture)) or "Check the value, the dimensions and their units."
        raise CalibError(f"{comparison}, which is implausible. {advice}")
    return (f"{comparison}. Check the value and the dimensions.",)


def _is_simulated(record: Record) -> bool:
    text = plain(record.text("simulated"))
    # Some people keep a field solver's k under this heading; that is just an extra column.
    if text not in _YES + _NO and record.has("simulated") and not _DIGIT.search(text):
        raise CalibError(f"{record.place('simulated')}: {quoted(text)} is neither yes nor no.")
    return text in _YES


def _exclusion(record: Record) -> str | None:
    reason = record.text("excluded")
    if reason and record.has("uid"):
        return reason
    if record.has("excluded") and plain(reason) not in _KEPT:
        return "Marked as excluded in the imported table" if plain(reason) in _YES else reason
    return "Superseded by a reanalysis before its export" if record.has("superseded") else None
