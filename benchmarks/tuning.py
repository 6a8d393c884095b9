"""Whole-filter tuning: the extraction's speed and accuracy, and the advice in closed loop."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import report, run_calib, seconds
from calib.extract.matrix import extract_matrix
from calib.extract.measured import Measured
from calib.filters.judge import judge
from calib.filters.reading import load_spec, parse_spec
from calib.filters.target import target_of
from calib.tuning.filter.bench_target import on_the_bench
from calib.tuning.filter.tuner import tune
from calib.workflows.designing.target import resolve
from instruments.files.reading import read_sweep
from tests.touchstone import write_touchstone
from tests.tuning import coax9, designs
from tests.tuning.loop import careful, follow, forgetful, hurried, outcomes, unit_of
from tests.tuning.truth import (
    axis,
    chebyshev,
    crossed,
    detuned,
    measured,
    nodal,
    screw_table,
    waveguide,
)

PUBLIC = Path(__file__).parents[2] / "shared" / "data" / "public" / "filters"
KU10, COAX9 = PUBLIC / "ku10", PUBLIC / "coax9"
UNITS = 100
FEWER_UNITS = 25
MOST_SWEEPS = 12


def speed() -> None:
    for name, model in (("ideal", nodal), ("dispersive", waveguide)):
        cold, warm = [], []
        for seed in range(5):
            unit = unit_of(chebyshev(10, screw_table(10)), seed, model=model)
            before = unit.sweep(points=1001)
            cold.append(seconds(partial(extract_matrix, before, target_of(unit.spec)), repeats=3))
            previous = extract_matrix(before, target_of(unit.spec))
            unit.turn(f"R{2 * seed + 1}", 0.25)
            after = unit.sweep(points=1001)
            warm.append(
                seconds(partial(extract_matrix, after, target_of(unit.spec), previous), repeats=3)
            )
        label = f"Order 10, 1001 points, {name}, slowest of 5"
        report(f"{label}: cold", max(cold), "s", at_most=0.5)
        report(f"{label}: warm", max(warm), "s", at_most=0.1)
    masked = designs.cross_coupled_unit(designs.FOLDED[3], 0)
    sweep = masked.sweep(points=801)
    verdict = partial(_judged, extract_matrix(sweep, target_of(masked.spec)))
    report("A verdict on 801 points, with four masks", seconds(verdict), "s")
    with tempfile.TemporaryDirectory() as folder:
        spec, file = Path(folder, "spec.toml"), Path(folder, "sweep.s2p")
        spec.write_text(unit.spec.text, encoding="utf-8")
        write_touchstone(after, file)
        options = "--unit", "1", "--file", file, "--restart", "--db", Path(folder, "store.sqlite")
        whole = seconds(partial(run_calib, "tune", "filter", spec, *options), repeats=3)
        report("calib tune filter, order 10, start-up included", whole, "s")


def wrong_filter() -> None:
    """Sweeps of other orders and bands, detuned by up to 0.3 bandwidth."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        spec, file = Path(folder, "spec.toml"), Path(folder, "sweep.s2p")
        spec.write_text(chebyshev(20), encoding="utf-8")
        for seed, (order, megahertz) in enumerate([(6, 54), (9, 80), (12, 40), (15, 60), (18, 54)]):
            unit = unit_of(chebyshev(order, bandwidth=f"{megahertz} MHz"), seed)
            write_touchstone(unit.sweep(span=200 / megahertz, points=801), file)
            options = "--unit", seed, "--file", file, "--db", Path(folder, "store.sqlite")
            command = partial(run_calib, "tune", "filter", spec, *options)
            times.append(seconds(command, repeats=1))
    report(
        "calib tune filter at order 20, on another filter: median", np.median(times), "s", at_most=3
    )
    report("  slowest of 5", max(times), "s")


def _judged(found):
    return judge(Measured.of(found), found.target.limits)


def measured_filter() -> None:
    if not KU10.is_dir():
        print("The measured 10-pole filter is not beside this checkout.")
        return
    spec, found = load_spec(KU10 / "ku10.toml"), None
    for name in ("Initial", "Res3_var"):
        sweep = read_sweep(KU10 / f"{name}.s2p")
        found = extract_matrix(sweep, target_of(spec))
        report(f"Measured 10-pole filter, {name}: fit_rms", found.fit_rms, "", at_most=0.015)
        report(
            "  cold", seconds(partial(extract_matrix, sweep, target_of(spec)), 3), "s", at_most=0.5
        )
        report(
            "  warm",
            seconds(partial(extract_matrix, sweep, target_of(spec), found), 3),
            "s",
            at_most=0.1,
        )
    report("  R3 is low by", -found.offset((3, 3))[0] / 1e6, "MHz", at_least=26, at_most=30)


def triplets() -> None:
    if not COAX9.is_dir():
        print("The 9-pole filter with triplets is not beside this checkout.")
        return
    spec, misses, agreements = coax9.spec_with_screws(COAX9), [], []
    typed = target_of(load_spec(COAX9 / "coax9.toml")).matrix
    miss = np.abs(target_of(spec).matrix - typed).max()
    report("9-pole filter with triplets: targets from zeros, worst miss", miss, "", at_most=0.003)
    for state, m79 in coax9.M79.items():
        outcome = tune(extract_matrix(read_sweep(COAX9 / f"{state}.s2p"), target_of(spec)), {})
        misses.append(abs(outcome.found.coupling((7, 9))[0] - m79))
        agreements += coax9.agreements(COAX9, state, outcome.advice.moves).values()
    report("  m79, worst miss of four states", max(misses), "", at_most=0.015)
    label = f"  couplings advised against their screws' depths, of {len(agreements)}"
    report(label, agreements.count(False), "", at_most=0)


def accuracy() -> None:
    """Every resonator up to half a bandwidth off, couplings 6 % off, and noise at -60 dB."""
    designs = {"Order 8": chebyshev(8), "Order 12": chebyshev(12)}
    for name, text in (designs | {"Order 12, cross-coupled": crossed(12, "5-8")}).items():
        spec, worst, scores = parse_spec(text), [], []
        places, frequency = tuple(np.transpose(target_of(spec).parts)), axis(spec, 4)
        for seed in range(2 * FEWER_UNITS):
            random = np.random.default_rng(seed)
            matrix = detuned(target_of(spec).matrix, random)
            sweep = measured(frequency, nodal(spec, matrix, frequency, 6000), random)
            if not (found := extract_matrix(sweep, target_of(spec))).refusal:
                errors = np.abs(found.fit.network.matrix - matrix)
                worst.append(50 * errors.diagonal().max())
                scores += list(errors[places] / found.fit.u_matrix[places])
        report(f"{name}, all detuned: fitted", 50 * len(worst) / FEWER_UNITS, "%")
        report("  the worst offset's error, median, of the bandwidth", np.median(worst), "%")
        report("  entries within twice their uncertainty", 100 * np.mean(np.less(scores, 2)), "%")


def sweeps_needed(steps) -> float:
    """By the simulator's truth, not by the advice's own verdict."""
    return len(steps) if steps[-1][1] <= 0.5 else np.inf


def population(count, technician=careful, table=screw_table, **options):
    for seed in range(count):
        order = 4 + seed % 5
        unit = unit_of(chebyshev(order, table(order)), seed, **options)
        yield follow(unit, technician, MOST_SWEEPS)


def show(name, runs, at_least=None) -> None:
    needed = np.array([sweeps_needed(steps) for steps in runs])
    share = 100 * np.mean(needed <= 6)
    report(f"{name} ({len(needed)} units): in spec by sweep 6", share, "%", at_least=at_least)
    if share < 100:
        report(f"  by sweep {MOST_SWEEPS}", 100 * np.mean(np.isfinite(needed)), "%")
    report("  mean sweeps", needed[np.isfinite(needed)].mean(), "")


def unrated(order) -> str:
    return screw_table(order).replace("-10 MHz", "?").replace("+3 %", "?")


def closed_loop() -> None:
    show("Orders 4 to 8", population(UNITS), at_least=95)
    show("With waveguide dispersion", population(FEWER_UNITS, model=waveguide))
    show("Half of the moves made", population(FEWER_UNITS, hurried))
    show("Two moves not reported", population(FEWER_UNITS, forgetful))
    show("No sensitivities", population(FEWER_UNITS, table=unrated))
    show("Screws 2.5 times the spec's", population(FEWER_UNITS, size=2.5))
    show("Every sign wrong in the spec", population(FEWER_UNITS, size=-1))


def with_masks(name, make, family) -> None:
    """In spec means that the advice says so, and that the simulator's truth agrees."""
    targets, needed, false_passes, alarms = {}, [], 0, 0
    for seed in range(UNITS):
        unit = make(family[design := seed % len(family)], seed)
        targets[design] = targets.get(design) or on_the_bench(resolve(unit.spec))
        *_, last = steps = list(outcomes(unit, target=targets[design]))
        is_good = designs.is_truly_in_spec(unit, last.verdict.required_db)
        needed.append(len(steps) if last.advice.in_spec and is_good else np.inf)
        false_passes += last.advice.in_spec and not is_good
        alarms += any(step.found.refusal or step.surprises for step in steps)
    done = np.array(needed)[np.isfinite(needed)]
    label = f"{name} ({UNITS} units): in spec by sweep 6, masks included"
    report(label, 100 * done.size / UNITS, "%", at_least=95)
    report("  mean sweeps", done.mean(), "")
    report("  passed, but not truly in spec", false_passes, "", at_most=0)
    report("  units with a refusal or a warning about the reported turns", alarms, "")


def real_filters() -> None:
    with_masks("Triplets", designs.cross_coupled_unit, designs.TRIPLETS)
    with_masks("Folded", designs.cross_coupled_unit, designs.FOLDED)
    with_masks("Windows, 2 to 8 % wide", designs.WindowUnit, designs.WINDOWS)


def second_units() -> None:
    for name, table in (("rough sensitivities", screw_table), ("no sensitivities", unrated)):
        first, second = [], []
        for family in range(FEWER_UNITS):
            text = chebyshev(4 + family % 5, table(4 + family % 5))
            first.append(follow(unit_of(text, family, family=family), sweeps=MOST_SWEEPS))
            unit = unit_of(text, 1000 + family, family=family)
            second.append(follow(unit, sweeps=MOST_SWEEPS, lessons=[first[-1][-1][0].lesson]))
        for which, runs in (("First", first), ("Second", second)):
            mean = np.mean([sweeps_needed(steps) for steps in runs])
            report(f"{which} unit of a design, {name}: mean sweeps", mean, "")


def main() -> None:
    speed()
    wrong_filter()
    measured_filter()
    triplets()
    accuracy()
    closed_loop()
    real_filters()
    second_units()


if __name__ == "__main__":
    main()
