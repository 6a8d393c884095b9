"""Results as a CSV table that `calib import` reads back, and their sweeps as Touchstone files."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.saving import drafting, file_stem
from calib.tables.cells import protect
from calib.units import MM
from calib.workflows.records.sweeps import load_sweep, save_sweep
from db.records import Result
from db.store import Store
from db.sweeps import get_sweep, measurement_sweeps
from instruments.sweep import Sweep

COLUMNS = (
    *("id", "name", "kind", "guide", "f0_ghz", "diameter_mm", "thickness_mm", "k", "qe"),
    *("u_k", "u_qe", "u_diameter_mm", "u_thickness_mm", "mode_index", "process", "screw", "turns"),
    *("resonance_hz", "qu", "date", "operator", "method", "simulated", "excluded"),
    *("superseded_by", "note", "warnings", "calib_uid"),
    *("shape", "width_mm", "u_width_mm", "corner_radius_mm", "length_mm", "u_length_mm"),
    *("material", "temperature_c", "humidity_percent", "pressure_hpa"),
)


def export_results(
    store: Store,
    results: Iterable[Result],
    sweep_ids: Sequence[int],
    table: Path | None,
    folder: Path | None,
) -> tuple[int, list[Path]]:
    """The number of results, and the Touchstone files of them and of `sweep_ids`."""
    files: list[Path] = []

    def with_sweeps_written() -> Iterator[Result]:
        for result in results:
            if folder and result.sweep_id:
                headers = measurement_sweeps(store, result.sweep_id)
                sweeps = (load_sweep(store, header.id) for header in headers)
                files.extend(export_touchstone(result, sweeps, folder))
            yield result

    if folder:
        for sweep_id in sweep_ids:
            files += _export_measurement(store, get_sweep(store, sweep_id).id, folder)
    exported = with_sweeps_written()
    count = export_csv(exported, table) if table else sum(1 for _ in exported)
    return count, files


def _export_measurement(store: Store, first_id: int, folder: Path) -> Iterator[Path]:
    for header in measurement_sweeps(store, first_id):
        yield save_sweep(load_sweep(store, header.id), folder, f"sweep.{header.id}")


def safe_cell(value: str | float | None) -> str:
    """A CSV cell that a spreadsheet shows and never runs. Numbers keep every digit."""
    return "" if value is None else protect(value) if isinstance(value, str) else str(value)


def export_csv(results: Iterable[Result], path: Path) -> int:
    """Write `path` whole or not at all, and return the number of results."""
    # Excel takes a CSV file for UTF-8 only if it has the byte-order mark.
    with drafting(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        return write_csv(results, file)


def write_csv(results: Iterable[Result], file: TextIO) -> int:
    """One row at a time, so in constant memory. Returns the number of results."""
    writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
    writer.writeheader()
    count = 0
    for result in results:
        writer.writerow({column: safe_cell(value) for column, value in _row(result).items()})
        count += 1
    return count


def export_touchstone(result: Result, sweeps: Iterable[Sweep], folder: Path) -> list[Path]:
    """Write a result's sweeps as FIXTURE-ID.s2p, FIXTURE-ID-2.s2p and so on."""
    stem = f"{file_stem(result.fixture.name)}-{result.id}"
    return [
        save_sweep(sweep, folder, stem + (f"-{number}" if number > 1 else ""))
        for number, sweep in enumerate(sweeps, start=1)
    ]


def _row(result: Result) -> dict[str, str | float | None]:
    fixture = result.fixture
    quantity, size = Kind(fixture.kind).quantity, Shape(fixture.shape).size_name
    return {
        "id": result.id,
        "name": fixture.name,
        "kind": fixture.kind,
        "guide": fixture.guide,
        "f0_ghz": _in_unit(fixture.f0, 1e9),
        "shape": fixture.shape,
        f"{size}_mm": _in_unit(fixture.size, MM),
        "corner_radius_mm": _in_unit(fixture.corner_radius or None, MM),
        "length_mm": _in_unit(fixture.length, MM),
        "u_length_mm": _in_unit(fixture.u_length, MM),
        "material": fixture.material,
        "temperature_c": result.celsius,
        "humidity_percent": _in_unit(result.humidity, 0.01),
        "pressure_hpa": result.pressure_hpa,
        "thickness_mm": _in_unit(fixture.thickness, MM),
        quantity: result.value,
        f"u_{quantity}": result.u_value,
        f"u_{size}_mm": _in_unit(fixture.u_size, MM),
        "u_thickness_mm": _in_unit(fixture.u_thickness, MM),
        "mode_index": fixture.mode_index,
        "process": fixture.process,
        "screw": fixture.screw,
        "turns": result.turns,
        "resonance_hz": result.f0,
        "qu": result.qu,
        "date": result.measured_at.isoformat() if result.details.get("dated", True) else None,
        "operator": result.operator,
        "method": f"{result.method} {result.method_version}".strip(),
        "simulated": "yes" if result.simulated else "no",
        "excluded": result.excluded,
        "superseded_by": result.superseded_by,
        "note": result.note,
        "warnings": " ".join(result.warnings),
        "calib_uid": f"uid:{result.uid}",  # bare, one like 12e345... would become a number
    }


def _in_unit(value: float | None, unit: float) -> float | None:
    """Without the last-digit noise of the division: 4.42, not 4.420000000000001."""
    return None if value is None else float(f"{value / unit:.14g}")
