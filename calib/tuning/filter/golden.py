"""A good unit's sweep as the target for others."""

from dataclasses import replace

from calib.designer.environment import on_the_bench
from calib.errors import CalibError
from calib.extract.matrix import Fault, MatrixExtraction, extract_matrix
from calib.extract.matrix.unknown import rough_matrix
from calib.filters.spec import Spec
from calib.filters.synthesis import target_matrix
from calib.filters.topology import sections_of
from calib.tuning.filter.acceptance import in_its_unit
from calib.tuning.filter.limits import judge
from instruments.errors import InstrumentError
from instruments.files.reading import read_sweep


def with_golden(spec: Spec) -> Spec:
    """The spec with its golden unit's matrix, if it names one. Its text then needs no file."""
    return with_parts_of(read_golden(spec), spec) if spec.golden else spec


def with_parts_of(found: MatrixExtraction, spec: Spec) -> Spec:
    resolved = spec.with_matrix({pair: found.parts_matrix[pair] for pair in spec.parts})
    return replace(resolved, warnings=spec.warnings + found.warnings)


def read_golden(spec: Spec) -> MatrixExtraction:
    """The unit is taken to have been swept in lab air."""
    assert spec.golden
    path, name, spec = spec.golden, spec.golden.name, on_the_bench(spec).spec
    try:
        sweep, start = read_sweep(path), target_matrix(spec)
        if unvalued := [pair for pair in spec.couplings if not start[pair]]:
            start = rough_matrix(sweep, spec, unvalued)
        found = extract_matrix(sweep, spec, target=start)
        if found.refusal:
            raise CalibError(_cause(found))
    except (CalibError, InstrumentError) as error:
        raise CalibError(f"golden: {name}: {error}") from error
    warnings = [*sweep.warnings, *found.warnings]
    if len(sections_of(unvalued)) > 1:
        warnings.append(
            "Its sweep cannot show which cross coupling makes which zero. Add zeros to the spec, "
            "in the order of the topology."
        )
    for verdict in judge(sweep, spec, found).verdicts:
        if verdict.passed is False and verdict.value is not None:
            warnings.append(
                f"Its {verdict.limit.name} is {in_its_unit(verdict.limit, verdict.value)}, which "
                "misses the spec. Choose a better unit, or state what is enough in the spec."
            )
    return replace(found, warnings=tuple(f"The golden unit, {name}: {w}" for w in warnings))


def _cause(found: MatrixExtraction) -> str:
    assert found.refusal
    if found.refusal.fault is not Fault.NO_FIT:
        return found.refusal.message
    return (
        "No matrix of the spec's topology fits this sweep. Check f0 and the order, and list every "
        "cross coupling in topology."
    )
