"""Units with real rods, and technicians who slip."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.interpolate import PchipInterpolator

from calib.designer.choices import Choices
from calib.designer.holes import FIELD
from calib.designer.making import make_design
from calib.filters.reading import parse_spec
from calib.filters.spec import ScrewRating
from calib.filters.target import target_of
from calib.tuning.filter.bench_target import on_the_bench
from calib.tuning.filter.metal import metal_of
from calib.workflows.practice.simulated_filter import SimulatedFilter
from tests.tuning.loop import careful
from tests.tuning.truth import Unit, axis, detuned, measured

DESIGN = 4, 10.368, 120, "WR-90", "M2x0.25", "M3"  # as `threaded` takes it
# By finite elements, for a rod of 2.7 mm in WR-90 at 10.4 GHz. The port's pull is a rough figure.
PITCH = 0.5
DEPTHS = [0, 0.25, 0.5, 1, 2, 3, 4]
CAVITY = PchipInterpolator(DEPTHS, [0, -10, -28, -85, -314, -720, -1300])  # MHz
WINDOW = PchipInterpolator(DEPTHS, [0, 0.014, 0.031, 0.078, 0.23, 0.51, 1.1])
BESIDE_WINDOW = PchipInterpolator(DEPTHS, [0, 0.7, 1.5, 3.0, 4.3, 0.5, -15])
BESIDE_PORT = PchipInterpolator(DEPTHS, [0, -0.5, -2.5, -11, -48, -120, -250])


def rod_spec(order, bandwidth=120, screw='{ per_turn = "?", travel = [0, 8] }', more=""):
    text = f'f0 = "10.368 GHz"\nbandwidth = "{bandwidth} MHz"\norder = {order}\n'
    text += f"return_loss_db = 22\nqu = 5000\n{more}"
    rows = (f'"{name}" = {screw}\n' for name in target_of(parse_spec(text)).names)
    return parse_spec(f"{text}[screws]\n{''.join(rows)}")


class RodUnit(Unit):
    """Cut 15 to 35 MHz high and 2 to 9 % under, with its screws flush or `preset` in mm."""

    def __init__(self, spec, seed, preset=0.0):
        super().__init__(spec, seed)
        self.design, self.qu, self.noise = target_of(spec), 5000, 3e-4
        self.zeros = np.maximum(preset + self.random.uniform(-0.1, 0.1, len(self.position)), 0)
        self.gains = self.random.uniform(0.9, 1.1, len(self.position))
        self.start = detuned(self.target, self.random, 0, (-0.09, -0.02))
        high = self.random.uniform(15, 35, spec.order) * 2e6 / spec.bandwidth
        self.start -= np.diag(np.pad(high, 1))
        self.start -= self._effects(np.full(len(self.position), preset))

    def _effects(self, depths):
        added, megahertz = np.zeros_like(self.target), -2e6 / self.spec.bandwidth
        for (i, j), depth, gain in zip(
            self.design.parts, depths.clip(0, 4), self.gains, strict=True
        ):
            if i == j:
                added[i, i] += megahertz * gain * CAVITY(depth)
                continue
            is_port = self.design.is_port((i, j))
            added[i, j] = added[j, i] = (
                self.target[i, j] * gain * WINDOW(depth) * (1 - 0.3 * is_port)
            )
            for node in {i, j} - {0, self.spec.order + 1}:
                added[node, node] += (
                    megahertz * gain * (BESIDE_PORT if is_port else BESIDE_WINDOW)(depth)
                )
        return added

    @property
    def matrix(self):
        return self.start + self._effects(self.zeros + PITCH * np.array([*self.position.values()]))


@cache
def threaded(order, gigahertz, megahertz, guide, cavity_screw, iris_screw):
    """A design for a workshop good to 25 µm: its target, its filter, and what the tuner knows."""
    spec = parse_spec(
        f'f0 = "{gigahertz} GHz"\nbandwidth = "{megahertz} MHz"\norder = {order}\n'
        f'return_loss_db = 22\nguide = "{guide}"\niris = "window"\nthickness = "2 mm"\n'
        f'corner_radius = "2 mm"\nqu = 6000\ncavity_screw = "{cavity_screw}"\n'
        + f'iris_screw = "{iris_screw}"\n'
        * bool(iris_screw)
    )
    choices = Choices(tolerance=25e-6, trials=0)
    part = make_design(target_of(spec), FIELD, choices).cut.equivalent
    target = on_the_bench(target_of(spec))
    return target, part, metal_of(part, target)


def untold(target):
    """The same target, for a tuner that knows only that every part has a screw."""
    screws = dict.fromkeys(target.parts, ScrewRating())
    return replace(
        target, spec=replace(target.spec, screws=screws, cavity_screw=None, iris_screw=None)
    )


class ThreadedUnit:
    """The practice simulator's: calib's own fields, with errors that the tuner is not told."""

    def __init__(self, design, seed):
        self.target, part, self.metal = threaded(*design)
        self.spec, self.random = self.target.spec, np.random.default_rng(seed)
        self.device = SimulatedFilter(self.target, seed, part)

    def turn(self, name, turns):
        self.device.turn({name: turns})

    def response(self, frequency):
        return self.device(frequency)

    def sweep(self):
        frequency = axis(self.spec, 3.5, 281)
        return measured(frequency, self.response(frequency), self.random, 3e-4)


def idle(when):
    """Reports one round without making it."""

    def technician(unit, moves, sweep):
        return {m.screw: m.turns for m in moves} if sweep == when else careful(unit, moves, sweep)

    return technician


def contrary(when):
    """Makes one round's most useful move the other way."""

    def technician(unit, moves, sweep):
        if sweep == when:
            unit.turn(moves[0].screw, -2 * moves[0].turns)
        return careful(unit, moves, sweep)

    return technician


def hasty(when):
    """Reports one round with a sweep from before it, and then does as the moves say."""

    def technician(unit, moves, sweep):
        if sweep == when:
            stale = unit.sweep()

            def once():
                del unit.sweep
                return stale

            unit.sweep = once
        return careful(unit, moves, sweep)

    return technician


SLIPS = {"not made": idle, "reversed": contrary, "stale sweep": hasty}
