"""A good unit's sweep as the target for others."""

from dataclasses import replace

from calib.errors import CalibError
from calib.extract.matrix import Fault, Refusal, extract_matrix
from calib.extract.matrix.unknown import rough_matrix
from calib.extract.measured import Measured, in_lab_air
from calib.filters.judge import judge
from calib.filters.target import Target, with_limits
from calib.filters.topology import sections_of
from calib.iris.conditions import LAB_AIR
from instruments.errors import InstrumentError
from instruments.files.reading import read_sweep


def with_golden(target: Target) -> Target:
    """With the matrix of the golden unit that its spec names, which was swept in lab air."""
    path, bench = target.spec.golden, target.under(LAB_AIR)
    assert path
    try:
        sweep = in_lab_air(read_sweep(path), target)
        if unvalued := [pair for pair in target.couplings if not target.matrix[pair]]:
            bench = replace(bench, matrix=rough_matrix(sweep, bench, unvalued))
        found = extract_matrix(sweep, bench)
        if found.refusal:
            raise CalibError(_cause(found.refusal))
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


def _cause(refusal: Refusal) -> str:
    if refusal.fault is not Fault.NO_FIT:
        return refusal.message
    return (
        "No matrix of the spec's topology fits this sweep. Check f0 and the order, and list every "
        "cross coupling in topology."
    )
