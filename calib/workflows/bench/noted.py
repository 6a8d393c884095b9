"""Turns that no stored sweep shows yet. They wait on the disk, through a power cut too."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from calib.saving import write_whole
from db.tuning import TuningStep
from instruments.sweep import Sweep

_LEAST_CHANGE = 1e-3  # rms; less may be drift


def keep_turns(folder: Path, since: TuningStep, turned: Mapping[str, float]) -> None:
    if turned:
        folder.mkdir(parents=True, exist_ok=True)
        write_whole({folder / since.checksum: json.dumps(dict(turned)).encode()})
    else:
        (folder / since.checksum).unlink(missing_ok=True)


def kept_turns(folder: Path, since: TuningStep) -> dict[str, float]:
    path = folder / since.checksum
    return json.loads(path.read_bytes()) if path.exists() else {}


def has_changed(before: Sweep, now: Sweep) -> bool:
    """By more than noise, which unlike a turn's effect is new at every point."""
    if before.s.keys() != now.s.keys() or before.frequency.size != now.frequency.size:
        return True
    change = np.array([now.s[name] - before.s[name] for name in now.s])
    smooth = np.mean(change[:, 1:] * change[:, :-1].conj()).real
    return bool(smooth > max(_LEAST_CHANGE**2, np.mean(np.abs(change) ** 2) / 2))
