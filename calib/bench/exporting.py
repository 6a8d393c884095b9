"""Results as a CSV table that `calib import` reads back, and their sweeps as Touchstone files."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from calib.bench.tables.cells import protect
from calib.iris.kind import Kind
from calib.units import MM
from db.records import Result
from instruments.files import touchstone_suffix, touchstone_text
from instruments.sweep import Sweep

COLUMNS = (
    *("id", "name", "kind", "guide", "f0_ghz", "diameter_mm", "thickness_mm", "k", "qe"),
    *("u_k", "u_qe", "u_diameter_mm", "u_thickness_mm", "mode_index", "process", "screw", "turns"),
    *("resonance_hz", "qu", "date", "operator", "method", "simulated", "excluded"),
    *("superseded_by", "note", "warnings", "calib_uid"),
)


def safe_cell(value: str | float | None) -> str:
    """A CSV cell that a spreadsheet shows and never runs. Numbers keep every digit."""
    return "" if value is None else protect(value) if isinstance(value, str) else str(value)


def export_csv(results: Iterable[Result], path: Path) -> int:
    """Write `path` whole or not at all, and return the number of results."""
    # Excel takes a CSV file for UTF-8 only if it has the byte-order mark.
    with _replacing(path, "utf-8-sig") as file:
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
    folder.mkdir(parents=True, exist_ok=True)
    name = re.sub(r"[^\w-]+", "_", result.fixture.name)[:50].lstrip("-")
    paths = []
    for number, sweep in enumerate(sweeps, start=1):
        stem = f"{name}-{result.id}" + (f"-{number}" if number > 1 else "")
        paths.append(folder / (stem + touchstone_suffix(sweep)))
        with _replacing(paths[-1], "ascii") as file:
            file.write(touchstone_text(sweep))
    return paths


@contextmanager
def _replacing(path: Path, encoding: str) -> Iterator[TextIO]:
    """A full disk or Ctrl-C leaves the earlier file, not half of the new one."""
    draft = path.with_name(f"{path.name}.part")
    try:
        with draft.open("w", encoding=encoding, newline="") as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _row(result: Result) -> dict[str, str | float | None]:
    fixture = result.fixture
    quantity = Kind(fixture.kind).quantity
    return {
        "id": result.id,
        "name": fixture.name,
        "kind": fixture.kind,
        "guide": fixture.guide,
        "f0_ghz": _in_unit(fixture.f0, 1e9),
        "diameter_mm": _in_unit(fixture.diameter, MM),
        "thickness_mm": _in_unit(fixture.thickness, MM),
        quantity: result.value,
        f"u_{quantity}": result.u_value,
        "u_diameter_mm": _in_unit(fixture.u_diameter, MM),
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
