"""How often a second cut is right, and how long it takes. Every workshop and sweep is simulated."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.timing import peak_megabytes, report, run_calib, seconds
from calib.errors import CalibError
from calib.filters.reading import load_spec
from calib.filters.spec import Spec
from tests.designer.recut.workshop import Workshop, errors_in, recut_of, sheet_of
from tests.designer.specs import EXAMPLES, ORDER_8, designed, spec_with
from tests.touchstone import write_touchstone

MOST_ERROR = 30e-6
SEEDS, ADAPTERS = 10, 30
WINDOWS = {"iris": "window", "corner_radius": "2 mm", "thickness": "1.5 mm", "f0": "10.368 GHz"}
FOLDED_6 = '[cross_coupling]\nbetween = "2-5"\nflat_delay = "20 MHz"\n'


def main() -> None:
    folded = load_spec(EXAMPLES / "folded.toml")
    _speed("in line", spec_with(**ORDER_8))
    _speed("folded", folded)
    _adapters(spec_with(**WINDOWS, order=3, bandwidth="60 MHz"))
    _workshops(
        [
            load_spec(EXAMPLES / "inline.toml"),
            spec_with(**ORDER_8),
            spec_with(order=5, f0="10.368 GHz", bandwidth="40 MHz", thickness="1.5 mm"),
            spec_with(order=3, f0="15 GHz", bandwidth="60 MHz", guide="WR-62"),
            folded,
            spec_with(FOLDED_6, order=6, bandwidth="45 MHz", side_wall=["3-4", "2-5"]),
            spec_with(**WINDOWS, order=4, bandwidth="40 MHz"),
            spec_with(**WINDOWS, order=8, bandwidth="300 MHz"),
            spec_with(**WINDOWS, order=6, bandwidth="900 MHz"),
            spec_with(iris="window", order=5, f0="30 GHz", bandwidth="500 MHz", guide="WR-28"),
        ]
    )


def _speed(name: str, spec: Spec) -> None:
    sheet = sheet_of(designed(spec))
    with tempfile.TemporaryDirectory() as folder:
        toml, csv, s2p = (Path(folder, file) for file in ("spec.toml", "sheet.csv", "unit.s2p"))
        toml.write_text(spec.text, encoding="utf-8")
        csv.write_text(sheet, encoding="utf-8")
        write_touchstone(Workshop.seeded(spec, 0, MOST_ERROR).sweep(sheet), s2p)
        command = "recut", toml, "--sheet", csv, "--file", s2p
        label = f"calib recut, order 8, {name}, with 1,000 trials"
        report(label, seconds(lambda: run_calib(*command), repeats=1), "s", at_most=10)
        report("Its peak memory", peak_megabytes(*command), "MB", at_most=500)
        with_files = peak_megabytes(*command, "--out", Path(folder, "second"))
        report("The same with --out", with_files, "MB", at_most=500)


def _adapters(spec: Spec) -> None:
    """Lossless ones, within 0.5 ns of each flange, that the calibration left out."""
    sheet, misses, silent = sheet_of(designed(spec)), [], 0
    for seed in range(ADAPTERS):
        workshop, reflection = Workshop.seeded(spec, seed, MOST_ERROR), 0.01 * (1 + seed % 5)
        document = recut_of(spec, sheet, workshop.sweep(sheet, seed, mismatch=reflection)).as_json()
        misses.extend(miss := abs(errors_in(document) - workshop.errors))
        is_named = any("adapter" in warning for warning in document["warnings"])
        silent += not is_named and any(miss > 3 * errors_in(document, "u_error_mm"))
    report("Behind adapters of 0.01 to 0.05, the worst miss of an error", 1e6 * max(misses), "µm")
    report("Units that miss by over 3u with no word of an adapter", silent, "", at_most=0)


def _workshops(specs: list[Spec]) -> None:
    """Each misses every size and length by up to 30 µm, and half of them every wall too."""
    first, second, misses, scores = [], [], [], []
    for number, spec in enumerate(specs):
        sheet = sheet_of(designed(spec))
        for seed in range(number * SEEDS, (number + 1) * SEEDS):
            workshop = Workshop.seeded(spec, seed, MOST_ERROR)
            if seed % 2:
                thicker = np.random.default_rng([seed, 1]).uniform(-MOST_ERROR, MOST_ERROR)
                workshop = replace(workshop, thicker=thicker)
            reach = min(4.0, 0.3 * spec.f0 / spec.bandwidth)
            try:
                sweep = workshop.sweep(sheet, seed, reach=reach, guide=spec.guide)
                result = recut_of(spec, sheet, sweep)
            except CalibError as refusal:
                print(f"Workshop {seed} was refused: {refusal}")
                second.append(spec.return_loss_db)
                continue
            first.append(result.cut.reworks[0].verdict.return_loss_db)
            second.append(spec.return_loss_db - workshop.return_loss_db(sheet_of(result)))
            if not workshop.thicker:
                document = result.as_json()
                miss = errors_in(document) - workshop.errors
                misses.extend(miss)
                scores.extend(abs(miss) / errors_in(document, "u_error_mm"))
    report("First articles' median return loss", float(np.median(first)), "dB")
    within = int(np.sum(np.array(second) <= 1))
    report(f"Of {len(second)} second cuts, within 1 dB of the spec", within, "", at_least=95)
    report("Their median shortfall", float(np.median(second)), "dB")
    report("Their worst shortfall", max(second), "dB")
    report("Error of the errors that were found, rms", 1e6 * float(np.std(misses)), "µm")
    report("Those within ±2u", 100 * float(np.mean(np.array(scores) <= 2)), "%", at_least=90)


if __name__ == "__main__":
    main()
