"""The fit's speed from the command line, and its accuracy on simulated workshops and mills."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.timing import report, run_calib, seconds
from tests.fit.benches import GaugingShop, Mill, Miss, root_mean_square, shop_trial
from tests.fit.workshop import Workshop, rms, trend_trial, trial, write_table

WORKSHOPS = 60
GAUGING_SHOPS = 30
SHOPS_FOR_EACH_TREND = 20
MILLS = 15


def time_fit(count: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "store.sqlite"
        table = write_table(Workshop.seeded(0).measure(count), Path(folder) / "parts.csv")
        run_calib("import", table, "--db", store)
        return seconds(lambda: run_calib("fit", "shop", "--db", store), repeats=1)


def speed() -> None:
    small, large = time_fit(100), time_fit(1000)
    report("calib fit, 100 fixtures, with validation", small, "s", at_most=10)
    report("calib fit, 1,000 fixtures", large, "s", at_most=10 * small)


def couplings() -> None:
    trials = [trial(seed, new_parts=30) for seed in range(WORKSHOPS)]
    rows = [row for _, new_parts in trials for row in new_parts]
    for quantity, limit in (("k", 0.5), ("qe", 1.0)):
        label = f"{WORKSHOPS} simulated workshops: error in {quantity} on unseen irises"
        report(f"{label}, rms", 100 * rms(rows, quantity), "%", at_most=limit)
        report(f"{label}, worst shop", 100 * max(rms(some, quantity) for _, some in trials), "%")
        _coverage(quantity, (inside for kind, _, inside in rows if kind.quantity == quantity))
    report("The typo named, and nothing else", 100 * np.mean([named for named, _ in trials]), "%")


def trends() -> None:
    for noise, limit in ((0.005, 0.6), (0.01, None)):
        covered = []
        for trend in ("size", "thickness", "frequency"):
            seeds = range(SHOPS_FOR_EACH_TREND)
            rows = [row for seed in seeds for row in trend_trial(seed, trend, noise)]
            label = f"12 parts with {100 * noise:g} % noise and a trend in {trend}: error in Qe"
            report(label, 100 * rms(rows, "qe"), "%", at_most=limit)
            covered += [inside for _, _, inside in rows]
        _coverage("qe", covered)


def lengths() -> None:
    trials = [shop_trial(GaugingShop.seeded(seed), 36, 18) for seed in range(GAUGING_SHOPS)]
    _report_couplings(label := f"{GAUGING_SHOPS} workshops, 36 gauged parts", trials)
    _report_lengths(label, trials)


def mills() -> None:
    trials = [shop_trial(Mill.seeded(seed), 24, 16) for seed in range(MILLS)]
    _report_couplings(label := f"{MILLS} mills, 24 gauged windows", trials)
    _report_lengths(label, trials)
    trials = [shop_trial(Mill.seeded(seed), 24, 16, gauged=False) for seed in range(MILLS)]
    _report_couplings("The same with no length gauged", trials)


def _report_couplings(label: str, trials: list[list[Miss]]) -> None:
    misses = [miss for some in trials for miss in some]
    for quantity, limit in (("k", 0.5), ("qe", 1.0)):
        alike = [miss for miss in misses if miss.kind.quantity == quantity]
        error = root_mean_square(miss.value for miss in alike)
        report(f"{label}: error in {quantity}, rms", 100 * error, "%", at_most=limit)
        _coverage(quantity, (miss.covers_value for miss in alike))


def _report_lengths(label: str, trials: list[list[Miss]]) -> None:
    errors = [1e6 * root_mean_square(miss.length for miss in some) for some in trials]
    report(f"{label}: error in length, rms", root_mean_square(errors), "um", at_most=3)
    report(f"{label}: error in length, worst shop", max(errors), "um")
    _coverage("length", (miss.covers_length for some in trials for miss in some))


def _coverage(quantity: str, covered: Iterable[bool]) -> None:
    share = 100 * np.mean(list(covered))
    report(f"New parts within 2u, {quantity}", share, "%", at_least=90, at_most=99)


def main() -> None:
    for study in (speed, couplings, trends, lengths, mills):
        study()


if __name__ == "__main__":
    main()
