"""One value from the sweeps of a measurement."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev, variance

from scipy.special import ndtr, stdtrit

from calib.extract.resonators import Estimate, Extraction, ExtractionError, extract
from calib.iris.kind import Kind
from calib.workflows.measuring.plan import Plan, SweepRole
from calib.workflows.measuring.shorted import detuning_of, doubts_of
from instruments.sweep import Sweep

# Reseated probes move k or Qe by a fraction of a per cent.
_LARGEST_SCATTER = 0.03


@dataclass(frozen=True)
class Analysis:
    """`extraction` has the mean of the repeats; its fit and cross-checks are those of `sweep`."""

    sweep: Sweep
    extraction: Extraction
    repeats: tuple[float, ...]


def analyse(taken: Sequence[tuple[SweepRole, Sweep]], kind: Kind, plan: Plan) -> Analysis:
    taken = [(role, sweep.between(plan.start, plan.stop)) for role, sweep in taken]
    detuning = detuning_of(dict(taken))
    fits: list[tuple[Sweep, Extraction]] = []
    failures: dict[int, ExtractionError] = {}
    for number, sweep in enumerate((s for role, s in taken if role is SweepRole.IRIS), 1):
        try:
            found = extract(
                sweep, kind, plan.port, detuning=detuning, directivity_db=plan.directivity
            )
            fits.append((sweep, found))
        except ExtractionError as error:
            failures[number] = error
    if not fits:
        raise failures[1]
    repeats = [extraction for _, extraction in fits]
    values = tuple(extraction.value for extraction in repeats)
    warnings = [
        *(warning for _, sweep in taken for warning in sweep.warnings),
        *(warning for extraction in repeats for warning in extraction.warnings),
        *(f"Sweep {number} of the repeats was left out. {why}" for number, why in failures.items()),
        *_doubts(values, plan),
        *(doubts_of(detuning) if plan.shorted else ()),
    ]
    is_unseen = kind is not Kind.IO and repeats[0].detuning is None
    mean = _mean(repeats, share_detuning=detuning is not None or is_unseen)
    return Analysis(fits[0][0], replace(mean, warnings=tuple(dict.fromkeys(warnings))), values)


def combine(estimates: Sequence[Estimate], *, independent: bool = True) -> Estimate:
    """The mean of two or more repeats, with their noise and whatever else scatters them.

    Few repeats tell that scatter poorly, so it is widened by Student's t (JCGM 100, G.3) for
    ±2u to keep its meaning. Errors that are not `independent` do not average down.
    """
    count = len(estimates)
    values = [estimate.value for estimate in estimates]
    noise = fmean(estimate.u**2 for estimate in estimates)
    own_noise, shared = (noise, 0.0) if independent else (0.0, noise)
    widening = float(stdtrit(count - 1, ndtr(2.0))) / 2
    reseating = max(0.0, variance(values) - own_noise) * widening**2
    return Estimate(fmean(values), math.sqrt((own_noise + reseating) / count + shared))


def _mean(repeats: Sequence[Extraction], share_detuning: bool) -> Extraction:
    if len(repeats) == 1:
        return repeats[0]
    own = [Estimate(r.value, math.sqrt(r.u_value**2 - r.u_calibration**2)) for r in repeats]
    value = combine(own, independent=not share_detuning).widened(repeats[0].u_calibration)
    f0 = combine([Estimate(r.f0, r.u_f0) for r in repeats])
    mean = replace(repeats[0], value=value.value, u_value=value.u, f0=f0.value, u_f0=f0.u)
    losses = [Estimate(r.qu, r.u_qu) for r in repeats if r.qu and r.u_qu]
    if len(losses) < len(repeats):
        return mean
    qu = combine(losses, independent=not mean.u_calibration)
    return replace(mean, qu=qu.value, u_qu=qu.u)


def _doubts(values: Sequence[float], plan: Plan) -> list[str]:
    doubts = []
    if len(values) < plan.repeats:
        doubts.append(f"The result rests on {len(values)} of {plan.repeats} planned sweeps.")
    if len(values) > 1 and (scatter := stdev(values) / fmean(values)) > _LARGEST_SCATTER:
        doubts.append(
            f"The repeats scatter by {100 * scatter:.1f} %. Check that the flanges are tight, "
            "and that every sweep is of this fixture."
        )
    return doubts
