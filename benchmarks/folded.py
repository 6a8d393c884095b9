"""The folded filter's field solution against other solvers, and its speed. All is simulated."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import peak_megabytes, report, run_calib, seconds
from calib.designer.couplings import buildable_matrix
from calib.errors import CalibError
from calib.filters import circuit
from calib.filters.reading import load_spec
from calib.filters.spec import Spec
from calib.filters.target import target_of
from calib.iris.conditions import VACUUM
from tests.designer.folded.specs import (
    FEM,
    U_SHAPED,
    UNSEEN,
    as_folded,
    as_matrices,
    body_from,
    finite_elements,
    part_of,
    passband,
    random_layout,
    worst_db,
)
from tests.designer.specs import EXAMPLES, body_of, designed, return_loss_as_cut
from tests.truth import folded as truth

RANDOM_LAYOUTS = range(17, 34)  # one of each order from 4 to 20


def main() -> None:
    examples = {
        f"{name}.toml": load_spec(EXAMPLES / f"{name}.toml") for name in ("inline", "folded")
    }
    with tempfile.TemporaryDirectory() as folder:
        _speed(Path(folder))
        for name, spec in examples.items():
            _against_finite_elements(name.removesuffix(".toml"), spec)
        _with_lossy_walls()
        for name, spec in (examples | UNSEEN).items():
            _in_lab_air(name, spec, Path(folder))
    _random_layouts()


def _speed(folder: Path) -> None:
    design = "design", EXAMPLES / "folded.toml"
    for label, arguments in (
        ("calib design folded.toml, 1,000 trials", design),
        ("The same with --out", (*design, "--out", folder)),
    ):
        report(label, seconds(partial(run_calib, *arguments), repeats=3), "s", at_most=3)
        report("  its peak memory", peak_megabytes(*arguments), "MB", at_most=500)


def _against_finite_elements(name: str, spec: Spec) -> None:
    part, (frequency, stored) = truth.read_sheet(FEM / f"{name}.csv"), finite_elements(name)
    first = body_of(spec, part.sizes, VACUUM)
    body, band = as_folded(first), passband(spec)
    both = np.concatenate([band, frequency])
    model, second = as_matrices(body.response(both)), truth.scattering(part, both)
    wanted = worst_db(stored(band)[:, 0, 0])
    report(f"fem/{name}: return loss by finite elements", wanted, "dB")
    for solver, s in ("the folded field solution", model), ("the second solver", second):
        reached = worst_db(s[: band.size, 0, 0])
        report(f"  by {solver}", reached, "dB", at_least=wanted - 0.5, at_most=wanted + 0.5)
        report("    its largest difference in S", abs(s - stored(both)).max(), "")
    finer = truth.scattering(part, both, radial=64)
    report("  the second solver's change with twice the modes", abs(finer - second).max(), "")
    if first.is_in_line:
        difference = abs(as_matrices(first.response(both)) - model).max()
        report("  the folded field solution against the cascade", difference, "")


def _with_lossy_walls() -> None:
    """These finite elements count the loss in the holes too, which a closed cavity's Qu lacks."""
    spec = replace(U_SHAPED, roughness=0.0)  # as they were solved
    conditions = target_of(spec).conditions
    body = body_from(spec, truth.read_sheet(FEM / "folded_u.csv"), conditions)
    band, (_, stored) = passband(spec), finite_elements("folded_u")
    for solver, s in (
        ("finite elements", stored(band)),
        ("the folded field solution", as_matrices(body.response(band))),
    ):
        label = f"fem/folded_u in lab air: by {solver}"
        report(label, worst_db(s[:, 0, 0]), "dB", at_least=spec.return_loss_db - 1)
        report("  least insertion loss", worst_db(s[:, 1, 0]), "dB")


def _in_lab_air(name: str, spec: Spec, folder: Path) -> None:
    design, band = designed(spec).design, passband(spec)
    part = part_of(design, folder)

    def solved(frequency: np.ndarray) -> np.ndarray:
        return truth.scattering(
            part,
            frequency,
            index=truth.AIR,
            conductivity=spec.surface.as_wall(spec.f0, spec.roughness),
        )

    s, predicted = solved(band), design.cut.equivalent.response(band)
    label = f"{name}: by the second solver"
    report(label, worst_db(s[:, 0, 0]), "dB", at_least=spec.return_loss_db - 1)
    report("  as predicted, with loss", worst_db(predicted.s11), "dB")
    report("  largest difference in S", abs(s - as_matrices(predicted)).max(), "")
    for mask in spec.masks:
        frequency = np.linspace(mask.start, mask.stop, 401)
        s21 = solved(frequency)[:, 1, 0]
        level, label = 20 * np.log10(abs(s21)), f"  {mask.kind.replace('_', ' ')} mask"
        if mask.kind == "rejection":
            report(label, -level.max(), "dB", at_least=mask.bound)
        elif mask.kind == "ripple":
            report(label, np.ptp(level), "dB", at_most=mask.bound)
        else:
            delay = np.gradient(np.unwrap(np.angle(s21)), 2 * np.pi * frequency, edge_order=2)
            report(label, 1e9 * np.ptp(delay), "ns", at_most=1e9 * mask.bound)


def _random_layouts() -> None:
    misses = []
    for spec in map(random_layout, RANDOM_LAYOUTS):
        try:
            reached = return_loss_as_cut(designed(spec).design)
        except CalibError as refusal:
            if "would not fit" not in str(refusal) and "a port's guide" not in str(refusal):
                raise
        else:
            misses.append(reached - circuit.return_loss_db(buildable_matrix(target_of(spec))))
    report(f"Of {len(RANDOM_LAYOUTS)} random layouts, those that can be built", len(misses), "")
    report("Their worst miss of the matrix's return loss", np.abs(misses).max(), "dB", at_most=0.3)


if __name__ == "__main__":
    main()
