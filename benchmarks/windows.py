"""Windows: the field solution against references and plane finite elements, and whole designs."""

import statistics
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.fullwave import report_errors
from benchmarks.timing import peak_megabytes, report, run_calib, seconds
from calib.iris.fullwave import FullWave
from calib.iris.geometry import Geometry
from tests.designer import specs
from tests.iris.fullwave.cases import by_finite_elements, random_window, reference_rows
from tests.iris.two_port import s_parameters
from tests.truth import plane

MODEL = FullWave()
RANDOM_WINDOWS, RANDOM_SPECS = 60, 40
ORDER_8 = {"order": 8, "f0": "10.368 GHz", "bandwidth": "400 MHz", "thickness": "1.5 mm"}


def main() -> None:
    _windows()
    _filters()
    _design()
    _random_specs()


def _windows() -> None:
    rows = list(reference_rows("window_reference.csv"))
    _speed(rows)
    expected = [row[2:] for row in rows]
    report_errors(f"{len(rows)} reference windows", rows, ppm=50)
    errors = np.abs(np.divide([by_finite_elements(*row[:2]) for row in rows], expected) - 1)
    report("Worst error of the finite elements in k or Qe, on those", 100 * errors[:, 0].max(), "%")
    windows = [random_window(seed) for seed in range(RANDOM_WINDOWS)]
    solved = [(*window, *by_finite_elements(*window)) for window in windows]
    report_errors(f"{RANDOM_WINDOWS} random windows, by finite elements", solved, ppm=50)


def _speed(rows: list[tuple[Geometry, float, float, float]]) -> None:
    """Each solver remembers its walls, so no width is timed twice."""

    def at_f0(geometry: Geometry, width: float) -> object:
        wall = geometry.thickness, geometry.corner_radius
        return plane.response(geometry.guide.a, [width], [], *wall, geometry.f0)

    def median(solver: Callable[[Geometry, float], object], share: float) -> float:
        """Over the windows, of the best time of four widths."""
        widths = share - 0.001 * np.arange(4)
        return statistics.median(
            min(seconds(partial(solver, geometry, width * each), 1) for each in widths)
            for geometry, width, *_ in rows[::5]
        )

    races = {
        "A window's S-parameters": (lambda g, w: s_parameters(MODEL, g, w, g.f0), at_f0, 0.99),
        "A window's k or Qe and length": (MODEL.predict, by_finite_elements, 0.98),
    }
    for name, (model, elements, share) in races.items():
        ours, theirs = median(model, share), median(elements, share)
        report(f"{name}, median", 1e3 * ours, "ms")
        report("  by condensed finite elements of like accuracy", 1e3 * theirs, "ms")
        report("  the model is faster by", theirs / ours, "times", at_least=100)


def _filters() -> None:
    frequency, s11, s21 = specs.finite_elements("windows.s2p")
    found = specs.windows_chain(*specs.REFERENCE_CHAIN, 1.5, 3).response(frequency)
    worst = max(np.abs(found.s11 - s11).max(), np.abs(found.s21 - s21).max())
    report("Worst error in S, the reference filter", worst, "", at_most=0.01)
    misses = np.abs(specs.closed_chain_resonances() / specs.CHAIN_MEASURED - 1)
    report("Worst miss of five measured resonances", 100 * misses.max(), "%", at_most=0.3)


def _design() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "filter.toml")
        text = specs.spec_text(iris="window", corner_radius="2 mm", **ORDER_8)
        path.write_text(text, encoding="utf-8")
        arguments = "design", path, "--model", "fullwave", "--trials", 1000
        label = "calib design, order 8, with 1,000 trials, start-up included"
        report(label, seconds(partial(run_calib, *arguments), repeats=3), "s", at_most=3)
        if sys.platform == "linux":
            report("  its peak memory", peak_megabytes(*arguments), "MB", at_most=300)


def _random_specs() -> None:
    designs = (specs.designed(specs.random_window_spec(n)).design for n in range(RANDOM_SPECS))
    misses = [abs(specs.plane_return_loss(each) - each.spec.return_loss_db) for each in designs]
    label = f"Worst miss of the return loss by finite elements, {RANDOM_SPECS} random specs"
    report(label, max(misses), "dB", at_most=0.5)


if __name__ == "__main__":
    main()
