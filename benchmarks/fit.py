"""The fit's speed from the command line, and its accuracy on simulated workshops and mills."""

import tempfile
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from scipy.special import softmax

import calib
from benchmarks.timing import report, run_calib, seconds
from calib.fit.parts import MeasuredCoupling
from calib.iris.kind import Kind
from calib.workflows.designing.planning import plan_fixtures
from calib.workflows.options.planning import PlanOptions
from instruments.sweep import Reals
from tests.fit.benches import GaugingShop, Mill, Miss, root_mean_square, shop_trial
from tests.fit.workshop import Workshop, fitted, rms, trend_trial, trial, unseen, write_table

WORKSHOPS = 60
GAUGING_SHOPS = 30
TRENDS, SHOPS_FOR_EACH_TREND = ("size", "thickness", "frequency"), 60
MILLS = 15


def time_fit(count: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "store.sqlite"
        table = write_table(Workshop.seeded(0).measure(count), Path(folder) / "parts.csv")
        run_calib("import", table, "--db", store)
        return seconds(lambda: run_calib("fit", "shop", "--db", store), repeats=3)


def speed() -> None:
    report("calib fit, 300 fixtures, with validation", time_fit(300), "s", at_most=2)
    report("calib fit, 3,000 fixtures", time_fit(3000), "s", at_most=10)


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
    for noise in 0.005, 0.01:
        label, rows = f"12 parts with {100 * noise:g} % noise", []
        for number, trend in enumerate(TRENDS):
            seeds = range(number * SHOPS_FOR_EACH_TREND, (number + 1) * SHOPS_FOR_EACH_TREND)
            alike = [row for seed in seeds for row in trend_trial(seed, trend, noise)]
            error, limit = 100 * rms(alike, "qe"), 0.6 if noise < 0.01 else None
            report(f"{label} and a trend in {trend}: error in Qe", error, "%", at_most=limit)
            rows += alike
        report(f"{label}: error in Qe over the three trends", 100 * rms(rows, "qe"), "%")
        _coverage("qe", (inside for _, _, inside in rows))


def noise_floor() -> None:
    """A bound on the rms error of those campaigns at 1 %, which shares no code with the fit.

    This estimator is told the noise, how the offsets are drawn, and the trend's form and size. It
    lacks only the level of Qe, the offsets themselves, and the trend's axis and sign. The truth is
    drawn from its own hypotheses, so no method has a smaller mean square than its posterior mean.
    """
    perfect = replace(Workshop.seeded(0), wider=0.0, thicker=0.0, on_qe=1.05)
    irises, rng = [perfect.iris(Kind.IO) for _ in range(400)], perfect.rng

    def effect(**error: object) -> Reals:
        """On the ln Qe of each iris."""
        shop = replace(perfect, **error)
        return np.log([shop.truth(*iris) / perfect.truth(*iris) for iris in irises])

    wider, thicker = effect(wider=10e-6), effect(thicker=10e-6)
    steps = np.outer([1.5, 2.5, 3.5, 4.5], [-1, 1]).ravel()  # of 10 µm
    tilts = [sign * effect(trend=trend) for trend in TRENDS for sign in (-1, 1)]
    shops = np.array(
        [d * wider + t * thicker + tilt for d, t, tilt in product(steps, steps, tilts)]
    )
    squares = []
    for _ in range(10_000):
        truth, (parts, new) = rng.choice(shops), rng.choice(len(irises), (2, 12), replace=False)
        misses = rng.normal(truth[parts], 0.01) - shops[:, parts]
        odds = softmax(-12 * misses.var(axis=1) / (2 * 0.01**2))
        guess = odds @ (shops[:, new] + misses.mean(axis=1, keepdims=True))
        squares.append((guess - truth[new]) ** 2)
    report("The least error in Qe that 1 % noise allows there", 100 * np.mean(squares) ** 0.5, "%")


def planned() -> None:
    spec = Path(calib.__file__).parent / "examples" / "folded.toml"
    plan = plan_fixtures(None, spec, PlanOptions(), (), (), "absent.sqlite", lambda _: None)
    irises = [(suggestion.geometry, suggestion.size) for suggestion in plan.suggestions]
    wall, size = irises[0][0], np.mean([size for g, size in irises if g.kind is Kind.IO])
    rows, named = [], []
    for seed in range(WORKSHOPS):
        shop = replace(Workshop.seeded(seed), trend="size")
        model = fitted(
            MeasuredCoupling(f"p{n}", *iris, shop.truth(*iris) * shop.rng.normal(1, 0.01))
            for n, iris in enumerate(irises)
        )
        rows += unseen(model, shop, [MeasuredCoupling("the filter's", wall, size, 1.0)])
        named.append(bool(model.calibration.validation.outliers))
    label = "The 12 fixtures planned for a filter, at 1 % noise"
    report(f"{label}: error in its Qe", 100 * rms(rows, "qe"), "%", at_most=0.5)
    report(f"{label}: campaigns with a good part named", 100 * np.mean(named), "%", at_most=2)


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
    for study in (speed, couplings, trends, noise_floor, planned, lengths, mills):
        study()


if __name__ == "__main__":
    main()
