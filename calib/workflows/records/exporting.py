"""Results as a CSV table that `calib import` reads back, and their sweeps as Touchstone files."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from calib.saving import drafting, file_stem
from calib.tables.cells import protect
from calib.workflows.records.results import fixture_json, in_unit, result_json
from calib.workflows.records.sweeps import load_sweep, save_sweep
from db import tuning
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
    count = _export_csv(exported, table) if table else sum(1 for _ in exported)
    return count, files


def export_units(store: Store, folder: Path) -> list[Path]:
    """Every tuned unit's sweeps, as DESIGN-SERIAL-N.ID.s2p: its Nth sweep, and the store's id."""
    return [
        save_sweep(load_sweep(store, step.sweep_id), folder, f"{stem}-{number}.{step.sweep_id}")
        for unit in (summary.unit for summary in tuning.list_units(store))
        for stem in [f"{file_stem(unit.design)}-{file_stem(unit.serial)}"]
        for number, step in enumerate(tuning.history(store, unit.design, unit.serial), start=1)
    ]


def _export_measurement(store: Store, first_id: int, folder: Path) -> Iterator[Path]:
    for header in measurement_sweeps(store, first_id):
        yield save_sweep(load_sweep(store, header.id), folder, f"sweep.{header.id}")


def _export_csv(results: Iterable[Result], path: Path) -> int:
    """Write `path` whole or not at all, in constant memory. Returns the number of results."""
    count = 0
    # Excel takes a CSV file for UTF-8 only if it has the byte-order mark.
    with drafting(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        for result in results:
            cells = _row(result).items()
            writer.writerow({key: protect(v) if isinstance(v, str) else v for key, v in cells})
            count += 1
    return count


def export_touchstone(result: Result, sweeps: Iterable[Sweep], folder: Path) -> list[Path]:
    """Write a result's sweeps as FIXTURE-ID.s2p, FIXTURE-ID-2.s2p and so on."""
    stem = f"{file_stem(result.fixture.name)}-{result.id}"
    return [
        save_sweep(sweep, folder, stem + (f"-{number}" if number > 1 else ""))
        for number, sweep in enumerate(sweeps, start=1)
    ]


def _row(result: Result) -> dict[str, object]:
    """As in JSON, but for what a spreadsheet shows otherwise."""
    part = fixture_json(result.fixture)
    return (
        part
        | result_json(result)
        | {
            "f0_ghz": in_unit(result.fixture.f0, 1e9),
            "corner_radius_mm": part["corner_radius_mm"] or None,
            "resonance_hz": result.f0,
            "date": result.measured_at.isoformat() if result.details.get("dated", True) else None,
            "method": f"{result.method} {result.method_version}".strip(),
            "simulated": "yes" if result.simulated else "no",
            "warnings": " ".join(result.warnings),
            "calib_uid": f"uid:{result.uid}",  # bare, one like 12e345... would become a number
        }
    )
