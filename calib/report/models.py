"""The tables of fitted models."""

from collections.abc import Callable, Iterable, Sequence
from itertools import starmap
from urllib.parse import quote

from calib.fit.coverage import describe
from calib.fit.document import Calibration, CheckedLength, CheckedPart, Errors
from calib.fit.summary import fitted_terms
from calib.fit.terms import UNITS
from calib.fit.validation import errors_by_kind
from calib.iris.kind import Kind
from calib.report.table import Cell, Phrase, Table
from calib.units import MICRON, MM, format_time, format_uncertain

_STAGES = ("Before", "After", "Left out")


def catalogue_table(entries: Iterable[tuple[Calibration, Sequence[str]]]) -> Table:
    """Each model comes with the processes for which it is promoted. One may be blank."""

    def row(calibration: Calibration, promoted: Sequence[str]) -> list[Cell]:
        validation, lengths = calibration.validation, calibration.lengths
        errors = validation.rms.get("k"), validation.rms.get("qe")
        return [
            Phrase(calibration.label, link=f"/models/{quote(calibration.label, safe='@')}"),
            [
                *(
                    Phrase("promoted" + f" for {p}" * (p not in ("", calibration.process)), "pass")
                    for p in promoted
                ),
                Phrase("simulated" * calibration.provenance.simulated, "muted"),
                Phrase("no better than its base" * (not validation.beats_base)),
                Phrase("stale" * bool(calibration.stale), "fail"),
            ],
            calibration.process,
            calibration.base,
            calibration.shape,
            str(len(validation.parts)),
            *(_percent(rms.left_out) if rms else "" for rms in errors),
            _microns(lengths.rms.left_out) if lengths else "",
            format_time(calibration.provenance.created_at),
        ]

    errors = "k left out", "Qe left out", "Length"
    headings = "Model", "Remarks", "Process", "Base", "Shape", "Parts", *errors, "Date (UTC)"
    return Table("", headings, [*starmap(row, entries)], "<<<<<>>>>").without_blank_columns()


def error_table(calibration: Calibration) -> Table:
    def row(
        name: str, rms: Errors, scatter: float, unit: Callable[[float], str] = _percent
    ) -> list[str]:
        return [name, str(rms.parts), *map(unit, (rms.before, rms.after, rms.left_out, scatter))]

    scatter = {str(quantity): spread.part for quantity, spread in calibration.scatter.items()}
    by_kind = errors_by_kind(calibration.validation.parts)
    rows = [
        row(f"{kind} ({kind.symbol})", rms, scatter[kind.quantity]) for kind, rms in by_kind.items()
    ]
    if by_kind.keys() >= {Kind.END, Kind.SIDE}:
        rows.append(row("every k", calibration.validation.rms["k"], scatter["k"]))
    if lengths := calibration.lengths:
        rows.append(row("cavity length", lengths.rms, lengths.scatter.part, _microns))
    note = "Rms, without outliers. Trust 'Left out', which predicts each part from the others."
    headings = "Kind", "Parts", *_STAGES, "Scatter of parts"
    return Table("Error by kind of iris", headings, rows, "<>>>>>", note)


def term_table(calibration: Calibration) -> Table:
    rows: list[list[Cell]] = []
    for term, value, u in fitted_terms(calibration):
        width = term.width(calibration.base) / UNITS[term.unit]
        fitted = f"{format_uncertain(value, u)} {term.unit}".strip()
        prior = f"{term.neutral:g} ± {width:g} {term.unit}".strip()
        rows.append([term.name, fitted, Phrase(prior, "muted"), term.meaning])
    return Table("Parameters", ("Term", "Fitted", "Prior", "Meaning"), rows, "<>>")


def range_table(calibration: Calibration) -> Table:
    d = calibration.shape.symbol
    axes = {"a": "a, mm", "f_over_cutoff": "f/fc", "d_over_a": f"{d}/a", "t_over_d": f"t/{d}"}
    rows = [
        [kind, *(describe(span, axis) for axis in axes)]
        for kind, span in calibration.valid_range.items()
    ]
    return Table("Calibrated range", ("Kind", *axes.values()), rows)


def part_tables(calibration: Calibration, worst: int | None = None) -> list[Table]:
    """The irises and the gauged cavities: all in their order, or so many of the `worst`."""
    d, lengths = calibration.shape.symbol, calibration.lengths

    def table(
        title: str, headings: Sequence[str], parts: Sequence[CheckedPart | CheckedLength]
    ) -> Table:
        if worst:
            title += f", the worst {worst if len(parts) > worst else 'first'}"
            parts = sorted(parts, key=lambda part: -abs(part.error_left_out))[:worst]
        headings = "Fixture", "Kind", *headings, *_STAGES, ""
        return Table(title, headings, [*map(_part_row, parts)], "<<" + ">" * (len(headings) - 3))

    sizes = f"{d}/a", f"t/{d}", "Measured"
    tables = [table("Parts: model minus measurement in %", sizes, calibration.validation.parts)]
    if lengths:
        title = "Cavity lengths: model minus gauge in µm"
        tables.append(table(title, ["Gauged, mm"], lengths.parts))
    return tables


def _part_row(part: CheckedPart | CheckedLength) -> list[Cell]:
    errors = part.error_before, part.error_after, part.error_left_out
    if isinstance(part, CheckedLength):
        cells = [f"{part.gauged / MM:.4f}", *(f"{error / MICRON:+.1f}" for error in errors)]
    else:
        cells = [f"{part.d_over_a:.3f}", f"{part.t_over_d:.3f}", f"{part.measured:.4g}"]
        cells += [f"{100 * error:+.2f}" for error in errors]
    return [part.fixture, part.kind, *cells, Phrase("outlier" * part.outlier, "fail")]


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.2f} %"


def _microns(length: float) -> str:
    return f"{length / MICRON:.1f} µm"
