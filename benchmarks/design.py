"""How long a design takes, and how near it comes to its spec. Every filter is simulated."""

import tempfile
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks.timing import report, run_calib, seconds
from calib.designer.choices import Choices
from calib.designer.holes import FIELD
from calib.designer.making import with_study
from calib.designer.sizing import from_matrix
from calib.errors import CalibError
from calib.filters.circuit import frequency_of
from calib.filters.reading import load_spec
from calib.filters.target import target_of
from instruments.sweep import decibels
from tests.designer import plain_modes
from tests.designer.specs import (
    EXAMPLES,
    ORDER_6,
    ORDER_8,
    designed,
    random_spec,
    reflection_db,
    return_loss_of,
    sizes_in,
    spec_text,
    spec_with,
)
from tests.truth.folded import AIR

RANDOM_SPECS = 66


def main() -> None:
    _speed()
    for keys in ORDER_8, ORDER_6:
        _example(keys)
    _second_solver()
    _random_specs()


def _speed() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "filter.toml")
        path.write_text(spec_text(**ORDER_8), encoding="utf-8")
        command = partial(run_calib, "design", path, "--model", "fullwave")
        label = "calib design, order 8, with 1,000 trials, start-up included"
        report(label, seconds(command, repeats=3), "s", at_most=3)
        report("The same with --out", seconds(partial(command, "--out", folder), repeats=3), "s")
    spec = spec_with(**ORDER_8)
    fresh = (replace(spec, thickness=spec.thickness + n * 1e-9) for n in count(1))
    report("The order-8 design alone", seconds(lambda: designed(next(fresh))), "s", at_most=3)
    for name, case in ("in-line", spec), ("folded, 3 masks", load_spec(EXAMPLES / "folded.toml")):
        trials = partial(with_study, replace(designed(case).design, choices=Choices(trials=1000)))
        report(f"1,000 Monte Carlo trials, order 8, {name}", seconds(trials), "s", at_most=5)


def _example(keys: dict[str, object]) -> None:
    spec = spec_with(**keys)
    wanted = spec.return_loss_db
    name = f"Order {spec.order} at {wanted:g} dB"
    window = {"at_least": wanted - 0.3, "at_most": wanted + 0.3}
    formula, polished = (designed(spec, model).as_json() for model in ("formula", "fullwave"))
    unpolished = from_matrix(target_of(spec), FIELD)
    report(f"{name}: the formula's diameters", return_loss_of(spec, formula), "dB")
    report(
        f"{name}: full wave, unpolished",
        -reflection_db(spec, unpolished.equivalent).max(),
        "dB",
    )
    report(f"{name}: polished", return_loss_of(spec, polished), "dB", **window)


def _second_solver() -> None:
    """It converges slowly, so this is a wide filter, where its own error is small."""
    spec = spec_with(**ORDER_6)
    polished = designed(spec).as_json()
    peaks = frequency_of(np.cos(np.linspace(np.pi, 0, spec.order + 1)), spec.f0, spec.bandwidth)
    size = spec.guide.a, spec.guide.b, spec.thickness
    s11, _ = plain_modes.s11_and_s21(*size, *sizes_in(polished), AIR * peaks, radial=8)
    label = "Order 6 at 23 dB: in lab air, by a second, coarser solver"
    report(label, -decibels(s11).max(), "dB", at_least=22.7, at_most=23.3)


def _random_specs() -> None:
    misses = []
    for spec in map(random_spec, range(RANDOM_SPECS)):
        try:
            misses.append(return_loss_of(spec, designed(spec).as_json()) - spec.return_loss_db)
        except CalibError as refusal:
            if "would not fit" not in str(refusal):
                raise
    report(f"Of {RANDOM_SPECS} random in-line specs, those whose holes fit", len(misses), "")
    report("Their worst miss of the return loss", np.abs(misses).max(), "dB", at_most=0.3)


if __name__ == "__main__":
    main()
