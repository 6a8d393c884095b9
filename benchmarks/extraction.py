"""How fast and how truly k and Qe are read from simulated sweeps, and from two measured ones."""

import statistics
import warnings
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import skrf
from skrf.qfactor import Qfactor

from benchmarks.timing import report, seconds
from calib.extract.resonators import extract
from calib.iris.kind import Kind
from instruments.files.hints import DataFormat, FileHints, FrequencyUnit
from instruments.files.reading import read_sweep
from instruments.sweep import Sweep
from tests.extract.resonators import circuits
from tests.extract.resonators.study import (
    AWKWARD,
    CLEAN,
    DISTORTED,
    POORLY_CALIBRATED,
    SLIGHT,
    UNEVEN,
    WINDOWS,
    coarse,
    ever_cleaner,
    pairs,
    ports,
    study,
)

ROOT = Path(__file__).parents[1]
NPL_CAVITY = ROOT.parent / "shared/data/public/resonators/Table6c27.txt"
OVERCOUPLED = NPL_CAVITY.with_name("overcoupled_S11.txt")
SAMPLES = {
    "pair_clean.s2p": (Kind.END, 4e-3),
    "pair_clean_db_only.csv": (Kind.END, 4e-3),
    "pair_lossy.s2p": (Kind.END, 5.07e-4),
    "pair_merged.s2p": (Kind.END, 2e-4),
    "pair_detuned.s2p": (Kind.END, 2e-3),
    "port.s1p": (Kind.IO, 218),
}


def main() -> None:
    _speed()
    _known_sweeps()
    for symbol, case in (("k", pairs(points=801)), ("Qe", ports(points=801))):
        found = study(case, 500)
        label = f"{symbol}, 500 sweeps of 801 points at 45 dB"
        report(f"{label}: refused", found.refused, "", at_most=0)
        report(f"{label}: worst error", 100 * found.errors.max(), "%", at_most=0.5)
        report(f"{label}: within ±2u", 100 * found.coverage, "%", at_least=90, at_most=99)
    for name, case in {**AWKWARD, **UNEVEN, **DISTORTED}.items():
        found = study(case, 40)
        label = f"{name} ({found.errors.size} of 40 answered)"
        report(f"{label}: worst error", 100 * found.errors.max(), "%")
        report(f"{label}: within ±2u", 100 * found.coverage, "%")
    found = study(POORLY_CALIBRATED, 200, extract)
    report("Qe, calibration good to -30 dB: within ±2u", 100 * found.coverage, "%", at_least=90)
    false = study(coarse(3, 4), 200).errors.size
    report("Coarse sweeps of three or four cavities that give a k, of 200", false, "", at_most=0)
    report("Coarse sweeps of a pair that are refused, of 200", study(coarse(2), 200).refused, "")
    _windows()
    _cleaner_data()


def _windows() -> None:
    for name, case in WINDOWS.items():
        found = study(case, 12 if name.startswith("k") else 40)
        label = f"Windows by a field solution, {name}"
        report(f"{label}: refused", found.refused, "", at_most=0)
        report(f"{label}: worst error", 100 * found.errors.max(), "%", at_most=0.5)


def _cleaner_data() -> None:
    for (name, case), count in zip(CLEAN.items(), (2, 6, 16), strict=True):
        runs = [ever_cleaner(case, s, seed)[1] for s in SLIGHT.values() for seed in range(count)]
        lost = sum(any(a and not b for a, b in pairwise(readings)) for readings in runs)
        report(f"{name}: answers lost as the noise fades, of {len(runs)}", lost, "", at_most=0)


def _speed() -> None:
    times = _milliseconds(partial(extract, kind=Kind.END), _sweeps(pairs(points=801)))
    report("k from four 801-point traces, median", statistics.median(times), "ms", at_most=50)
    report("k from four 801-point traces, slowest of 30", max(times), "ms")
    for points in (201, 801):
        sweeps = _sweeps(ports(points=points))
        ours = statistics.median(_milliseconds(partial(extract, kind=Kind.IO), sweeps))
        theirs = statistics.median(_milliseconds(_qfactor, sweeps))
        report(f"Qe from {points} points, median", ours, "ms")
        report(f"scikit-rf's Qfactor on the same sweeps of {points}", theirs, "ms")
        report(f"Qfactor's time over calib's, {points} points", theirs / ours, "x", at_least=1)
    longest = circuits.pair(points=200_001)
    report("k from four 200,001-point traces", seconds(lambda: extract(longest, Kind.END), 3), "s")


def _known_sweeps() -> None:
    for name, (kind, truth) in SAMPLES.items():
        found = extract(read_sweep(ROOT / "calib/examples/sweeps" / name), kind)
        report(f"Error on {name}", 100 * abs(found.value / truth - 1), "%", at_most=0.5)
    if NPL_CAVITY.is_file():
        gigahertz, real, imaginary = np.loadtxt(NPL_CAVITY, comments="%", usecols=(0, 1, 2)).T
        found = extract(Sweep(gigahertz * 1e9, {"S11": real + 1j * imaginary}), Kind.IO)
        miss = 100 * abs(found.value / 3966 - 1)
        report(f"NPL's measured cavity: Qe {found.value:.0f} against 3966", miss, "%", at_most=1)
    if OVERCOUPLED.is_file():
        hints = FileHints(FrequencyUnit.HZ, DataFormat.DB, "S11")
        found = extract(read_sweep(OVERCOUPLED, hints), Kind.IO)
        miss = 100 * abs(found.value / 348_041 - 1)
        report(f"Probst's resonator: Qe {found.value:.0f} against 348041", miss, "%", at_most=1)


def _sweeps(case) -> list[Sweep]:
    return [case(np.random.default_rng(seed))[0] for seed in range(30)]


def _milliseconds(fit, sweeps: list[Sweep]) -> list[float]:
    return [1e3 * seconds(partial(fit, sweep), repeats=3) for sweep in sweeps]


def _qfactor(sweep: Sweep) -> None:
    """With the seven-parameter method, which fits the line's delay as calib does."""
    frequency = skrf.Frequency.from_f(sweep.frequency, unit="Hz")
    fit = Qfactor(skrf.Network(frequency=frequency, s=sweep.s["S11"]), res_type="reflection")
    # Only its time is wanted.
    with warnings.catch_warnings(action="ignore"), suppress(np.linalg.LinAlgError):
        fit.fit(method="NLQFIT7")


if __name__ == "__main__":
    main()
