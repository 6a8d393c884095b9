"""Results as a CSV table that `calib import` reads back, and their sweeps as Touchstone files."""

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path

from calib.saving import drafting, file_stem
from calib.tables.cells import protect
from calib.workflows.records.results import fixture_json, in_unit, result_json
from calib.workflows.records.sweeps import load_sweep, save_sweep
from db import tuning
from db.records import Result
from db.store import Store
from db.sweeps import get_sweep, measurement_sweeps

COLUMNS = (
    *("id", "name", "kind", "guide", "f0_ghz", "diameter_mm", "thickness_mm", "k", "qe"),
    *("u_k", "u_qe", "u_diameter_mm", "u_thickness_mm", "mode_index", "process", "screw", "turns"),
    *("resonance_hz", "qu", "date", "operator", "method", "simulated", "excluded"),
    *("superseded_by", "note", "warnings", "calib_uid"),
    *("shape", "width_mm", "u_width_mm", "corner_radius_mm", "length_mm", "u_length_mm"),
    *("material", "temperature_c", "humidity_percent", "pressure_hpa"),
)


def export_table(results: Iterable[Result], path: Path) -> None:
    """Write `path` whole or not at all, in constant memory."""
    # Excel takes a CSV file for UTF-8 only if it has the byte-order mark.
    with drafting(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        for result in results:
            cells = _row(result).items()
            writer.writerow({key: protect(v) if isinstance(v, str) else v for key, v in cells})


def export_sweeps(
    store: Store, sweep_ids: Iterable[int], results: Iterable[Result], folder: Path
) -> Iterator[Path]:
    """Measurements as sweep.ID.s2p, and each result's as FIXTURE-ID.s2p, FIXTURE-ID-2.s2p..."""
    for first_id in sweep_ids:
        for header in measurement_sweeps(store, get_sweep(store, first_id).id):
            yield save_sweep(load_sweep(store, header.id), folder, f"sweep.{header.id}")
    for result in results:
        headers = measurement_sweeps(store, result.sweep_id) if result.sweep_id else []
        for number, header in enumerate(headers, start=1):
            stem = f"{file_stem(result.fixture.name)}-{result.id}" + f"-{number}" * (number > 1)
            yield save_sweep(load_sweep(store, header.id), folder, stem)


def export_units(store: Store, folder: Path) -> Iterator[Path]:
    """Every tuned unit's sweeps, as DESIGN-SERIAL-N.ID.s2p: its Nth sweep, and the store's id."""
    for unit in (summary.unit for summary in tuning.list_units(store)):
        for number, step in enumerate(tuning.history(store, unit.design, unit.serial), start=1):
            stem = f"{file_stem(unit.design)}-{file_stem(unit.serial)}-{number}.{step.sweep_id}"
            yield save_sweep(load_sweep(store, step.sweep_id), folder, stem)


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
