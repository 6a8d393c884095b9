"""Gauged dimensions from a table, into stored fixtures or into a copy of a unit's sheet."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from calib.errors import CalibError
from calib.hardware.parts import pair_of
from calib.hardware.sheet import unit_named
from calib.hardware.sheet_reading import read_sheet
from calib.home import Place, open_store
from calib.report.table import Table
from calib.saving import write_whole
from calib.tables.gauged import Gauged, read_gauged
from calib.units import MICRON, MM
from calib.workflows.records.fixtures import checked, geometry_of
from calib.workflows.records.mending import stale_models
from calib.workflows.records.results import in_unit
from db import changes, fixtures
from db.store import Store

# Of the drawn dimension. No workshop misses by the second: that is a wrong unit, or another part.
_SURPRISING, _IMPOSSIBLE = 0.05, 0.4


@dataclass
class GaugeReport:
    """A table's readings, and those that were taken, each with the value that it replaced."""

    source: str  # as the reason in a history
    readings: list[Gauged]
    warnings: list[str]
    taken: list[tuple[Gauged, float | None]] = field(default_factory=list)

    def take(self, gauged: Gauged, before: float | None, expected: float) -> float:
        miss = abs(gauged.value / expected - 1)
        doubt = (
            f"{gauged.place}: the {gauged.dimension} of '{gauged.part}' is {gauged.value / MM:.6g} "
            f"mm, far from {expected / MM:.4g} mm. Check the part, and the unit in the heading."
        )
        if miss > _IMPOSSIBLE:
            raise CalibError(doubt)
        self.warnings += [doubt] if before and miss > _SURPRISING else []
        self.taken.append((gauged, before))
        return round(gauged.value, 10)

    def skip(self, gauged: Gauged) -> None:
        self.warnings.append(
            f"{gauged.place} was skipped: '{gauged.part}' has no {gauged.dimension} of its own."
        )

    def table(self) -> Table:
        def row(new: Gauged, old: float | None) -> list[str]:
            shift = [f"{old / MM:.4f}", f"{(new.value - old) / MICRON:+z.1f}"] if old else ["", ""]
            return [new.part, new.dimension, f"{new.value / MM:.4f}", *shift]

        headings = "Part", "Dimension", "Gauged (mm)", "Before (mm)", "Change (µm)"
        return Table("", headings, [row(*each) for each in self.taken], "<<>>>")

    def as_json(self) -> dict[str, object]:
        dimensions = [
            {"part": new.part, "dimension": new.dimension, "before_mm": in_unit(old, MM)}
            | {"gauged_mm": in_unit(new.value, MM), "u_gauged_mm": in_unit(new.u, MM)}
            for new, old in self.taken
        ]
        return {"dimensions": dimensions, "warnings": self.warnings}


def gauge(table: Place, sheet: Place | None, out: Place | None, db: Place | None) -> GaugeReport:
    """Into the store's fixtures, or from `sheet` into `out`. All or nothing."""
    if (sheet is None) != (out is None):
        raise CalibError("Give both the sheet that the unit was cut to, and a file for its copy.")
    try:
        done = GaugeReport(f"Gauged in '{Path(table).name}'", *read_gauged(Path(table)))
        if sheet and out:
            _into_sheet(Path(sheet), Path(out), done)
        else:
            with open_store(db, create=False) as store:
                _into_fixtures(store, done)
    except CalibError as error:
        raise CalibError(f"Nothing was taken from '{table}'. {error}") from error
    return done


def _into_fixtures(store: Store, done: GaugeReport) -> None:
    parts = []
    with store.write():
        for name in dict.fromkeys(gauged.part for gauged in done.readings):
            old = fixtures.get_fixture(store, name)
            geometry, values = geometry_of(old), dict[str, Any]()
            for gauged in (each for each in done.readings if each.part == name):
                key = gauged.dimension.replace(geometry.shape.size_name, "size")
                if not hasattr(old, key):
                    done.skip(gauged)
                    continue
                before = getattr(old, key)
                values[key] = done.take(gauged, before, before or geometry.closed_length)
                values[f"u_{key}"] = gauged.u or getattr(old, f"u_{key}")
            checked(replace(old, **values))
            parts.append(changes.change_fixture(store, old, values, done.source))
    done.warnings += stale_models(store, *parts)


def _into_sheet(path: Path, out: Path, done: GaugeReport) -> None:
    """The copy keeps the revision, and names the table. No sheet is ever replaced."""
    if out.exists() or out.suffix.lower() != ".csv":
        raise CalibError(f"'{out}' exists already, or is no .csv file. Name a new one.")
    sheet = read_sheet(path)
    body = sheet.filter
    lengths, irises = body.lengths.copy(), {iris.pair: iris for iris in body.irises}
    first: dict[object, Gauged] = {}
    for gauged in done.readings:
        name = gauged.part.lower().removeprefix("iris").removeprefix("cavity").strip(" _")
        if name.startswith("screw"):
            done.warnings.append(f"{gauged.place} was skipped: screws stay as on the sheet.")
            continue
        try:
            pair = pair_of(name, body.order)
        except CalibError as error:
            raise CalibError(f"{gauged.place}: {error}") from error
        if (other := first.setdefault((pair, gauged.dimension), gauged)).value != gauged.value:
            raise CalibError(f"{other.place} and {gauged.place} gauge the same feature. Keep one.")
        iris, cavity = irises.get(pair), pair[0] - 1
        if pair in body.resonators and gauged.dimension == "length":
            lengths[cavity] = done.take(gauged, *[float(body.lengths[cavity])] * 2)
        elif iris and gauged.dimension == iris.geometry.shape.size_name:
            irises[pair] = replace(iris, size=done.take(gauged, iris.size, iris.size))
        elif iris and gauged.dimension == "thickness":
            thickness = done.take(gauged, iris.geometry.thickness, iris.geometry.thickness)
            irises[pair] = replace(iris, geometry=replace(iris.geometry, thickness=thickness))
        else:
            done.skip(gauged)
    sheet = replace(
        sheet,
        filter=replace(body, lengths=lengths, irises=tuple(irises.values())),
        model=f"{sheet.model}. {done.source}".lstrip(". "),
        stated_revision=sheet.revision,
    )
    write_whole({out: sheet.text(unit_named("mm")).encode("utf-8-sig")})
