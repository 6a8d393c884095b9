"""Stored results and sweeps, out to files."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from calib.bench.exporting import export_csv, export_touchstone
from calib.bench.sweeps import load_sweep
from db.records import Result
from db.store import Store
from db.sweeps import get_sweep, measurement_sweeps
from instruments.files import touchstone_suffix, write_touchstone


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
    folder.mkdir(parents=True, exist_ok=True)
    for header in measurement_sweeps(store, first_id):
        sweep = load_sweep(store, header.id)
        path = folder / f"sweep.{header.id}{touchstone_suffix(sweep)}"
        write_touchstone(sweep, path)
        yield path
