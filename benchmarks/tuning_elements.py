"""The closed loop on units that are solved by finite elements, which share no code with calib.

Each sweep takes about a minute and 3 GB, so this is run on its own:

    python -m benchmarks.tuning_elements NGSOLVE_PYTHON FEM_SCREWS_FOLDER [known|unknown SEED]
"""

import json
import subprocess
import sys

import numpy as np

from benchmarks.timing import report
from benchmarks.tuning_screws import DESIGNS, needed, run
from calib.units import MM
from tests.tuning.rods import threaded, untold
from tests.tuning.truth import axis, measured

_SOLVE = """
import json, sys
import numpy as np
from fem_screws import window_filter
*arguments, frequencies = json.load(sys.stdin)
s = window_filter(*arguments)(np.array(frequencies) @ [1, 1j])
print(json.dumps(np.stack([s.real, s.imag], -1).tolist()))
"""


class ElementUnit:
    """Cut to ±25 µm and preset to ±0.1 mm, with rods 5 % thin and a hand that errs by 3 %."""

    def __init__(self, design, seed, python, folder):
        self.target, self.part, self.metal = threaded(*design)
        self.spec, self.random = self.target.spec, np.random.default_rng(seed)
        self.python, self.folder = python, folder
        self.sizes = self.part.sizes / MM + self.random.uniform(-0.025, 0.025, self.part.sizes.size)
        self.depths = self.part.depths / MM + self.random.uniform(-0.1, 0.1, self.sizes.size)

    def turn(self, name, turns):
        index = self.part.names.index(name)
        pitch = self.part.screws[self.part.parts[index]].pitch / MM
        self.depths[index] += pitch * turns * self.random.normal(1, 0.03)

    def sweep(self):
        part, order, frequency = self.part, self.part.order, axis(self.spec, 3.5, 281)
        diameters = [0.95 * screw.diameter / MM for screw in part.screws.values()]
        rods = np.transpose([diameters, self.depths]).tolist()
        # Air and the walls scale the frequency, and loss makes it complex.
        empty = frequency / 1e9 * part.conditions.factor * (1 - 0.5j / part.conditions.qu)
        arguments = [
            *(part.guide.a / MM, part.guide.b / MM, self.sizes[order:].tolist()),
            *(part.geometry.thickness / MM, self.sizes[:order].tolist()),
            *(part.geometry.corner_radius / MM, self.spec.f0 / 1e9, rods[:order], rods[order:]),
            np.transpose([empty.real, empty.imag]).tolist(),
        ]
        command, given = [self.python, "-c", _SOLVE], json.dumps(arguments)
        solved = subprocess.check_output(command, input=given, text=True, cwd=self.folder)
        s = np.array(json.loads(solved.splitlines()[-1])) @ [1, 1j]
        return measured(frequency, s, self.random, 3e-4)


def tune_one(python, folder, kind, seed):
    unit = ElementUnit(DESIGNS[seed % len(DESIGNS)], seed, python, folder)
    if kind == "known":
        steps = run(unit, target=unit.target, metal=unit.metal)
    else:
        steps = run(unit, target=untold(unit.target))
    losses = ", ".join(f"{step.verdict.worse_port_db:.1f}" for step in steps)
    label = f"Unit {seed}, {kind} screws, {losses} dB: sweeps"
    report(label, needed(steps), "", at_most=3 if kind == "known" else 7)
    for step in steps:
        print(*step.surprises, *step.warnings, sep="\n", end="")


def main(python, folder, kind=None, seed=None):
    every = [("known", 100), ("known", 101), ("known", 103), ("unknown", 104), ("unknown", 107)]
    for each in [(kind, int(seed))] if kind else every:
        tune_one(python, folder, *each)


if __name__ == "__main__":
    main(*sys.argv[1:])
