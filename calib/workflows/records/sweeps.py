"""Between a sweep and its stored form, and the way out when the store cannot take it."""

import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

import numpy as np

from calib.home import data_folder
from calib.saving import file_stem, write_whole
from db import sweeps
from db.records import PackedSweep, StoredSweep, new_uid, now
from db.store import Store
from instruments.files.writing import touchstone_suffix, touchstone_text
from instruments.sweep import Origin, Sweep


def traces_of(sweep: Sweep) -> PackedSweep:
    parameters = tuple(sorted(sweep.s))
    return PackedSweep(
        parameters=parameters,
        magnitude_only=tuple(sorted(sweep.magnitude_only)),
        frequency=sweep.frequency.astype("<f8").tobytes(),
        samples=np.array([sweep.s[name] for name in parameters], "<c16").tobytes(),
    )


def header_of(sweep: Sweep) -> StoredSweep:
    return StoredSweep(**vars(sweep.origin), warnings=sweep.warnings)


def load_sweep(store: Store, sweep_id: int) -> Sweep:
    """A stored sweep, exactly as it was taken."""
    header, traces = sweeps.get_sweep(store, sweep_id), sweeps.get_traces(store, sweep_id)
    samples = np.frombuffer(traces.samples, "<c16").astype(np.complex128)
    return Sweep(
        np.frombuffer(traces.frequency, "<f8").astype(np.float64),
        dict(zip(traces.parameters, samples.reshape(len(traces.parameters), -1), strict=True)),
        frozenset(traces.magnitude_only),
        Origin(**{field.name: getattr(header, field.name) for field in fields(Origin)}),
        header.warnings,
    )


def rescue(taken: Sequence[Sweep], name: str) -> str:
    """Save sweeps as Touchstone in the first folder that has room, and say where."""
    stem = f"{file_stem(name)}-{now():%Y%m%dT%H%M%SZ}-{new_uid()[:4]}"
    for folder in (lambda: data_folder() / "unsaved", Path.cwd, tempfile.gettempdir):
        with suppress(OSError):
            paths = [save_sweep(s, Path(folder()), f"{stem}-{n}") for n, s in enumerate(taken, 1)]
            saved = ", ".join(f"'{path}'" for path in paths)
            return f"What was swept is saved in {saved}. Give it as the file when the store works."
    return "The sweep could not be saved as a file either. Free some space and sweep again."


def save_sweep(sweep: Sweep, folder: Path, stem: str) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / (stem + touchstone_suffix(sweep))
    write_whole({path: touchstone_text(sweep).encode("ascii")})
    return path
