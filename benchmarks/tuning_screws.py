"""The tuner against real screws, known and unknown, and against people who slip."""

import sys
import time
from functools import partial
from importlib.resources import files

import numpy as np

from benchmarks.timing import report
from calib.extract.matrix import extract_matrix
from calib.filters.target import target_of
from calib.tuning.filter.history import Visit
from calib.tuning.filter.tuner import tune
from calib.workflows.designing.target import load_target
from calib.workflows.practice.tuning import demonstrate
from tests.tuning.loop import careful, outcomes
from tests.tuning.rods import SLIPS, RodUnit, ThreadedUnit, rod_spec, threaded, untold

MOST_SWEEPS = 12
# The order, GHz, MHz, the guide, and the threads in the cavities and the windows.
DESIGNS = [
    (4, 10.368, 120, "WR-90", "M2x0.25", "M3"),
    (5, 12.2, 250, "WR-75", "M2", "M2"),
    (6, 8.2, 160, "WR-112", "4-40", "M3"),
    (4, 9.4, 300, "WR-90", "M3", "M3"),
]


def run(unit, technician=careful, **known):
    return list(outcomes(unit, technician, MOST_SWEEPS, **known))


def known(seed, technician=careful, lessons=()):
    unit = ThreadedUnit(DESIGNS[seed % len(DESIGNS)], seed)
    return run(unit, technician, target=unit.target, metal=unit.metal, lessons=lessons)


def unknown(seed, technician=careful, lessons=()):
    unit = ThreadedUnit(DESIGNS[seed % len(DESIGNS)], seed)
    return run(unit, technician, target=untold(unit.target), lessons=lessons)


def flush(seed, technician=careful, lessons=(), hand=0.03):
    """Only the matrix is known."""
    unit = RodUnit(rod_spec(4 + seed % 3), seed)
    unit.hand = hand
    return run(unit, technician, target=target_of(unit.spec), lessons=lessons)


# How a unit is tuned, the rounds in which it slips, the sweep that it is in spec by, and how often.
SCREWS = {
    "Known threads": (known, 1, 3, 95),
    "Unknown screws, preset": (unknown, 3, 7, 90),
    "Unknown screws, flush, a matrix alone": (flush, 4, 7, 90),
    "The same, with a hand that errs by 5 %": (partial(flush, hand=0.05), 4, 7, 90),
}


def needed(steps):
    return len(steps) if steps[-1].advice.in_spec else np.inf


def first_units(name, count):
    tuned, _, by, at_least = SCREWS[name]
    runs = [tuned(seed) for seed in _seeds(count)]
    sweeps = np.array([needed(steps) for steps in runs])
    label = f"{name} ({len(runs)} units): in spec by sweep {by}"
    report(label, 100 * np.mean(sweeps <= by), "%", at_least=at_least)
    report(f"  by sweep {MOST_SWEEPS}", 100 * np.mean(np.isfinite(sweeps)), "%")
    report("  mean sweeps", sweeps[np.isfinite(sweeps)].mean(), "")
    lost = sum(any(step.found.refusal for step in steps) for steps in runs)
    report("  driven until no filter fitted", lost, "", at_most=0)
    report("  accused of a slip", sum(any(s.surprises for s in steps) for steps in runs), "")


def _seeds(count):
    """The priors were chosen on those below 2000. These showed one fault of the planning."""
    return range(2000, 2000 + count)


def slips(name, count):
    """Each unit is tuned with and without a slip, and then teaches the next of its design.

    Luck alone changes the count of sweeps, so a careful hand with other luck is the control. It
    makes some next units slower too, so a slip may slow more than it speeds only within chance.
    """
    tuned, rounds, *_ = SCREWS[name]
    technicians = SLIPS | {"no slip, but other luck": _other_luck}
    more, next_more = ({kind: [] for kind in technicians} for _ in range(2))
    for index, seed in enumerate(_seeds(count)):
        clean, when = tuned(seed), 1 + (index + index // 12) % rounds
        after_clean = needed(tuned(seed + 12, lessons=_lessons(clean)))
        for kind, technician in technicians.items():
            slipped = tuned(seed, technician(when))
            more[kind].append(needed(slipped) - needed(clean))
            taught = tuned(seed + 12, lessons=_lessons(slipped))
            next_more[kind].append(needed(taught) - after_clean)
    for kind, extra in more.items():
        report(f"{name}, {kind} ({count} units): further sweeps, mean", np.mean(extra), "")
        report("  units that needed over two more", np.sum(np.greater(extra, 2)), "", at_most=0)
        report("  further sweeps of the next unit, mean", np.mean(next_more[kind]), "")
        slower, faster = (np.sum(np.sign(next_more[kind]) == way) for way in (1, -1))
        report("  next units that needed fewer", faster, "")
        by_luck = faster + 2 * np.sqrt(slower + faster)
        report("  next units that needed more", slower, "", at_most=np.floor(by_luck))


def _other_luck(when):
    def technician(unit, moves, sweep):
        if sweep == when:
            unit.turn(moves[0].screw, 0)  # This draws one of the hand's errors.
        return careful(unit, moves, sweep)

    return technician


def _lessons(steps):
    return [step.lesson for step in steps if step.lesson][-1:]


def examples():
    for path in sorted(files("calib").joinpath("examples").glob("*.toml")):
        steps = [step.outcome for step in demonstrate(load_target(path).spec)]
        report(f"Practice on {path.name}: sweeps", needed(steps), "", at_most=7)


def speed():
    design = 8, 10.4, 200, "WR-90", "M2x0.25", "M2"
    unit, (target, _, metal) = ThreadedUnit(design, 0), threaded(*design)
    first = tune(extract_matrix(unit.sweep(), target), {}, metal=metal)
    made = careful(unit, first.advice.moves, 1)
    turned = {
        pair: made.get(name, 0) for pair, name in zip(target.parts, target.names, strict=True)
    }
    sweep, start = unit.sweep(), time.process_time()
    found = extract_matrix(sweep, target, first.found)
    tune(found, turned, [Visit({}, first.reading)], metal=metal)
    report("A step at order 8 with 17 screws, warm", time.process_time() - start, "s", at_most=0.5)


def main(units=100):
    for name in SCREWS:
        first_units(name, units)
        slips(name, 2 * units // 5)
    examples()
    speed()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
