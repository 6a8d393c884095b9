"""From a table's record to a result, with its values questioned."""

import re
from dataclasses import replace
from datetime import datetime

from calib.errors import CalibError
from calib.iris.formula import Formula
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.tables.headings import PERCENT, plain
from calib.tables.table import Record
from calib.workflows.records.fixtures import geometry_of, new_fixture
from db.errors import StoreError
from db.records import Fixture, Result, now
from db.rows import check_name
from instruments.files.text import quoted

METHOD = "imported"

# The formula is good to about 25 %. A slipped decimal point is let through for the fit to name;
# two slipped places, or a wrong unit, is no measurement of this iris.
_SURPRISING_RATIO = 1.5
_IMPOSSIBLE_RATIO = 30

_KINDS = {
    Kind.END: ("end", "endwall"),
    Kind.SIDE: ("side", "sidewall"),
    Kind.IO: ("io", "inputoutput", "inout", "input", "output"),
}
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")


def result_of(record: Record, source: str) -> Result:
    """Its uid is empty unless the row was exported from a store."""
    fixture = _fixture(record)
    kind = Kind(fixture.kind)
    value = _value(record, kind)
    with record.blaming(kind.quantity):
        doubts = _doubts(fixture, value)
    date = record.date()
    return Result(
        fixture=fixture,
        value=value,
        u_value=_uncertainty(record, kind.quantity, value),
        method=METHOD,
        f0=record.optional_number("measured_f0"),
        qu=record.optional_number("qu") if record.has("uid") else None,
        details={"table": source, "row": record.row.number, "dated": date is not None},
        warnings=doubts,
        simulated=_is_simulated(record),
        turns=record.optional_number("turns"),
        note=record.text("note"),
        operator=record.text("operator") or "unknown",
        measured_at=date or now(),
        excluded=_exclusion(record),
        uid=record.text("uid").removeprefix("uid:"),
    )


def _fixture(record: Record) -> Fixture:
    with record.blaming("name"):
        name = _name(record)
    with record.blaming("kind"):
        kind = _kind(record.text("kind"))
    with record.blaming("guide"):
        guide = parse_guide(re.sub(r"(?<=\d),(?=\d)", ".", record.text("guide")))
    f0, diameter, thickness = map(record.number, ("f0", "diameter", "thickness"))
    # Geometry checks all its fields at once. Setting them in turn finds the cell at fault.
    with record.blaming("f0"):
        geometry = Geometry(kind, guide, f0, thickness=guide.b)
    with record.blaming("thickness"):
        geometry = replace(geometry, thickness=thickness)
    mode_index = record.number("mode_index") if record.has("mode_index") else 1.0
    with record.blaming("mode_index"):
        if not mode_index.is_integer():
            raise CalibError(f"{mode_index:g} is not a whole number of half-waves.")
        geometry = replace(geometry, mode_index=int(mode_index))
    u_diameter = _uncertainty(record, "diameter", diameter)
    u_thickness = _uncertainty(record, "thickness", thickness)
    with record.blaming("diameter"):
        return new_fixture(
            name,
            geometry,
            diameter,
            u_size=u_diameter,
            u_thickness=u_thickness,
            process=record.text("process"),
            screw=record.text("screw"),
        )


def _name(record: Record) -> str:
    if isinstance(record.cell("name").typed, datetime):
        raise CalibError(
            "The spreadsheet has turned this name into a date. Format the column as text, and "
            "type the name again."
        )
    name = " ".join(record.text("name").split())
    try:
        check_name(name, "fixture")
    except StoreError as error:
        raise CalibError(str(error)) from error
    return name


def _kind(text: str) -> Kind:
    for kind, spellings in _KINDS.items():
        if re.sub(r"[\W_]", "", plain(text)) in spellings:
            return kind
    raise CalibError(f"{quoted(text)} is not a kind of iris. Write end, side or io.")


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


def _uncertainty(record: Record, field: str, value: float) -> float | None:
    own = f"u_{field}"
    if not record.has(own):
        return None
    uncertainty = record.number(own, percent_of=value)
    with record.blaming(own):
        if record.columns[own].scale is PERCENT and record.columns[field].scale is PERCENT:
            raise CalibError("With k in %, this may be relative or not. Give it without %.")
        if value > 0 and not 0 <= uncertainty < value:
            raise CalibError(
                f"{quoted(record.text(own))} is negative, or more than the value itself. Check "
                "it, and the unit in its heading."
            )
    return uncertainty or None


def _doubts(fixture: Fixture, value: float) -> tuple[str, ...]:
    geometry, formula = geometry_of(fixture), Formula()
    if fixture.size > formula.size_limits(geometry)[1]:
        return ()
    expected = formula.predict(geometry, fixture.size).value
    ratio = max(value / expected, expected / value)
    # Qe goes with the square of the coupling, and so does its scatter.
    if ratio < _SURPRISING_RATIO ** (2 if geometry.kind is Kind.IO else 1):
        return ()
    comparison = (
        f"{geometry.kind.symbol} = {value:.4g} is {ratio:.3g} times "
        f"{'above' if value > expected else 'below'} the formula's {expected:.4g}"
    )
    if ratio > _IMPOSSIBLE_RATIO:
        raise CalibError(
            f"{comparison}, which is implausible. Check the value, the dimensions and their units."
        )
    return (f"{comparison}. Check the value and the dimensions.",)


def _is_simulated(record: Record) -> bool:
    text = plain(record.text("simulated"))
    # Some people keep a field solver's k under this heading; that is just an extra column.
    if text not in _YES + _NO and record.has("simulated") and not re.search(r"\d", text):
        raise CalibError(f"{record.place('simulated')}: {quoted(text)} is neither yes nor no.")
    return text in _YES


def _exclusion(record: Record) -> str | None:
    reason = record.text("excluded")
    if reason and record.has("uid"):
        return reason
    if record.has("excluded") and plain(reason) not in _NO:
        return "Marked as excluded in the imported table" if plain(reason) in _YES else reason
    return "Superseded by a reanalysis before its export" if record.has("superseded") else None
