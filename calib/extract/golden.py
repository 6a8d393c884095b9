"""A good unit's sweep as the target for others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calib.errors import CalibError
from calib.extract.matrix import Fault, extract_matrix
from calib.extract.matrix.extraction import causal
from calib.extract.matrix.model import MatrixFit, refine
from calib.extract.matrix.network import connected
from calib.extract.matrix.polish import polish
from calib.extract.matrix.suitability import poor_span
from calib.extract.matrix.traces import FEW_POINTS, traces_of
from calib.extract.measured import Measured, in_lab_air
from calib.filters.judge import judge
from calib.filters.synthesis import matrix_of
from calib.filters.target import Target, with_limits
from calib.filters.topology import sections_of
from calib.hardware.parts import Pair
from calib.iris.conditions import LAB_AIR
from instruments.errors import InstrumentError
from instruments.files.reading import read_sweep
from instruments.sweep import Reals, Sweep

_TRIES = 12
_TYPICAL = 0.1  # a cross coupling's size
_SLACK = 0.1  # of the usual stiffness


def with_golden(target: Target) -> Target:
    """With the matrix of the golden unit that its spec names, which was swept in lab air."""
    path, bench = target.spec.golden, target.under(LAB_AIR)
    assert path
    try:
        sweep = in_lab_air(read_sweep(path), target)
        if unvalued := [pair for pair in target.couplings if not target.matrix[pair]]:
            bench = replace(bench, matrix=_rough_matrix(sweep, bench, unvalued))
        found = extract_matrix(sweep, bench)
        if found.refusal and found.refusal.fault is Fault.NO_FIT:
            raise CalibError(
                "No matrix of the spec's topology fits this sweep. Check f0 and the order, and "
                "list every cross coupling in topology."
            )
        if found.refusal:
            raise CalibError(found.refusal.message)
    except (CalibError, InstrumentError) as error:
        raise CalibError(f"golden: {path.name}: {error}") from error
    warnings = [*sweep.warnings, *found.warnings]
    if len(sections_of(unvalued)) > 1:
        warnings.append(
            "Its sweep cannot show which cross coupling makes which zero. Add zeros to the spec, "
            "in the order of the topology."
        )
    target = with_limits(replace(target, matrix=found.parts_matrix, skip=found.skip))
    warnings += (
        f"{failure} Choose a better unit, or state what is enough in the spec."
        for failure in judge(Measured.of(found), target.under(LAB_AIR).limits).failures
    )
    remarks = (f"The golden unit, {path.name}: {warning}" for warning in warnings)
    return replace(target, warnings=(*target.warnings, *remarks))


def _rough_matrix(sweep: Sweep, target: Target, unvalued: Sequence[Pair]) -> Reals:
    """The best of several fits, from cross couplings of either sign and held only loosely."""
    wanted = target.matrix + matrix_of(dict.fromkeys(unvalued, 1e-6), target.order)
    if poor_span(sweep.frequency, target):
        return wanted
    traces, rational = causal(traces_of(sweep, target), target.order)
    few = traces.thinned(FEW_POINTS)
    random, fits = np.random.default_rng(0), list[MatrixFit]()
    for attempt in range(_TRIES):
        values = random.normal(0, _TYPICAL * bool(attempt), len(unvalued))
        guess = wanted + matrix_of(dict(zip(unvalued, values, strict=True)), target.order)
        start = connected(few, guess, rational.delays)
        fits.append(refine(few, wanted, start, 0.003, stiffness=_SLACK))
    best = min(fits, key=lambda fit: fit.misfit)
    kept = (wanted != 0) | np.eye(len(wanted), dtype=bool)
    return np.asarray(polish(traces, best.network.matrix, best).network.matrix * kept)
