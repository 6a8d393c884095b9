"""Whether a filter is in spec, and what should be known besides."""

from collections.abc import Iterator

from calib.extract.matrix import Fault, MatrixExtraction
from calib.tuning.filter.limits import TOLERANCE_DB, Judgement, Limit


def is_in_spec(found: MatrixExtraction, judgement: Judgement) -> bool:
    """The sweep decides, whether or not a model fits it, unless it is of another filter."""
    return judgement.passed and not (found.refusal and found.refusal.fault is not Fault.NO_FIT)


def in_its_unit(limit: Limit, figure: float) -> str:
    if limit.kind == "group_delay":
        return f"{1e9 * figure:.3g} ns"
    return f"{figure:.1f} dB" if limit.kind == "rejection" else f"{figure:.2f} dB"


def unjudged(judgement: Judgement) -> Iterator[str]:
    for verdict in judgement.verdicts:
        if verdict.passed is None and not verdict.is_close:
            yield f"The {verdict.limit.name} is not judged. {verdict.reason}"


def reservations(found: MatrixExtraction, judgement: Judgement) -> Iterator[str]:
    """About a unit that is in spec."""
    spec, design = found.spec, judgement.design_return_loss_db
    output = judgement.output_return_loss_db
    if output is not None and output < judgement.required_db - TOLERANCE_DB:
        yield f"The input is in spec, but the output's return loss is {output:.1f} dB."
    if design < spec.return_loss_db - 2 and not spec.acceptance.is_promised:
        yield (
            f"With the measured loss the design itself gives only {design:.1f} dB, not the spec's "
            f"{spec.return_loss_db:g} dB."
        )
    inner = (found.trusted.network.matrix.diagonal(1) / found.target.diagonal(1))[1:-1].mean()
    if inner > 1.06 and not any(mask.kind == "rejection" for mask in spec.masks):
        yield (
            f"The couplings average {100 * (inner - 1):.0f} % too strong, so the passband is too "
            "wide. Check the rejection."
        )
