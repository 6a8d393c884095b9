"""Between a sweep and its stored form, and the way out when the store cannot take it."""

import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import cast

import numpy as np

from calib.bench.home import data_folder
from db import sweeps
from db.records import StoredSweep, Traces, new_uid, now
from db.store import Store
from instruments.files import touchstone_suffix, write_touchstone
from instruments.sweep import Correction, Origin, Sweep


def traces_of(sweep: Sweep) -> Traces:
    parameters = tuple(sorted(sweep.s))
    return Traces(
        parameters=parameters,
        magnitude_only=tuple(sorted(sweep.magnitude_only)),
        frequency=sweep.frequency.astype("<f8").tobytes(),
        samples=np.array([sweep.s[name] for name in parameters], "<c16").tobytes(),
    )


def header_of(sweep: Sweep) -> StoredSweep:
    origin = sweep.origin
    return StoredSweep(
        source=origin.source,
        analyzer=origin.analyzer,
        correction=origin.correction,
        settings=origin.settings,
        simulated=origin.simulated,
        warnings=sweep.warnings,
    )


def load_sweep(store: Store, sweep_id: int) -> Sweep:
    """A stored sweep, exactly as it was taken."""
    header, traces = sweeps.get_sweep(store, sweep_id), sweeps.get_traces(store, sweep_id)
    samples = np.frombuffer(traces.samples, "<c16").astype(np.complex128)
    return Sweep(
        np.frombuffer(traces.frequency, "<f8").astype(np.float64),
        dict(zip(traces.parameters, samples.reshape(len(traces.parameters), -1), strict=True)),
        frozenset(traces.magnitude_only),
        Origin(
            header.source,
            header.analyzer,
            cast(Correction, header.correction),
            header.settings,
            header.simulated,
        ),
        header.warnings,
    )


def file_stem(name: str) -> str:
    """A user's name for something, as part of a file's name on any system."""
    return re.sub(r"[^\w-]+", "_", name).strip("_")[:40] or "sweep"


def rescue(taken: Sequence[Sweep], name: str) -> str:
    """Save sweeps as Touchstone in the first folder that has room, and say where."""
    stem = f"{file_stem(name)}-{now():%Y%m%dT%H%M%SZ}-{new_uid()[:4]}"
    for folder in (lambda: data_folder() / "unsaved", Path.cwd, tempfile.gettempdir):
        with suppress(OSError):
            saved = ", ".join(f"'{path}'" for path in _save(taken, Path(folder()), stem))
            return f"What was swept is saved in {saved}. Pass it to --file when the store works."
    return "The sweep could not be saved as a file either. Free some space and sweep again."


def _save(taken: Sequence[Sweep], folder: Path, stem: str) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{stem}-{n}{touchstone_suffix(s)}" for n, s in enumerate(taken, 1)]
    try:
        for sweep, path in zip(taken, paths, strict=True):
            write_touchstone(sweep, path)
    except OSError:
        for path in paths:  # Half a file would read as a narrower sweep.
            path.unlink(missing_ok=True)
        raise
    return paths
