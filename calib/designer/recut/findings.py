"""What one or several first articles say of the workshop that cut them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib.designer.recut.article import Article
from calib.errors import CalibError
from calib.iris.screw import U_PRESET
from calib.units import MM
from instruments.sweep import Reals

# A slip is this many times what units usually differ by, and this share of the guide's width.
_SLIP, _LEAST_SLIP = 6.0, 1e-3


@dataclass(frozen=True, eq=False)
class Findings:
    """Arrays run over `Filter.sizes`."""

    articles: tuple[Article, ...]
    errors: Reals  # how much larger each part acts than drawn, on average
    covariance: Reals  # of `errors`, as an estimate of what the units share
    chance: Reals | None  # the standard deviation from unit to unit, if there are several
    lopsided: Reals  # what is left in, with either sign, since the units' ends are not known
    warnings: tuple[str, ...]

    @property
    def u_errors(self) -> Reals:
        return np.sqrt(self.covariance.diagonal())

    @property
    def qu(self) -> float | None:
        losses = [1 / article.qu for article in self.articles if article.qu]
        return len(losses) / sum(losses) if losses else None

    def as_json(self) -> dict[str, Any]:
        errors = self.errors_json(self.errors, self.u_errors)
        return {"errors": errors, "includes_chance_errors": self.chance is None}

    def errors_json(
        self, errors: Reals, u: Reals, **more: Sequence[object]
    ) -> list[dict[str, Any]]:
        """The irises come first."""
        body = self.articles[0].body
        columns = {"part": body.names, "error_mm": (errors / MM).tolist()}
        columns |= {"u_error_mm": (u / MM).tolist(), **more}
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return rows[body.order :] + rows[: body.order]


def pool(articles: Sequence[Article]) -> Findings:
    count, errors = len(articles), np.array([a.errors - a.lopsided for a in articles])
    lopsided = np.array([article.lopsided for article in articles])
    systematic = np.mean([article.systematic for article in articles], axis=0)
    measuring = np.mean([article.covariance + article.presets for article in articles], axis=0)
    chance = None
    if count > 1:
        # A few units say little of one part's scatter, so the irises share one, and the cavities.
        # A part that scatters far more than its fellows keeps its own.
        excess = errors.var(axis=0, ddof=1) - measuring.diagonal()
        groups = np.split(excess, [articles[0].body.order])
        shared = np.concatenate([np.full(group.size, max(group.mean(), 0)) for group in groups])
        chance = np.sqrt(np.where(excess > 4 * shared, np.maximum(excess, 0), shared))
        measuring = measuring + np.diag(chance**2)
    warnings = [f"{a.name}: {warning}" for a in articles for warning in a.warnings]
    warnings += _one_unit(articles[0]) if count == 1 else _odd_units(articles)
    if worst := max(np.sqrt(article.presets.max()) for article in articles):
        warnings.append(
            f"A screw that is {U_PRESET / MM:g} mm from the sheet's depth passes for up to "
            f"{worst / MM:.3f} mm of a dimension, and u allows for that. A cut can only be as good "
            "as the presets: gauge each depth, or sweep more units."
        )
    if most := max(article.adapter_bound for article in articles):
        warnings.append(
            "The sweep shows line between the calibration and the flanges. If an adapter is part "
            f"of it, the end irises may be up to {most / MM:.2f} mm further off than their u says. "
            "Calibrate at the flanges, and sweep again before you cut."
        )
    slips = _slips(errors, _LEAST_SLIP * articles[0].body.guide.a)
    for unit, part in np.argwhere(slips).tolist():
        warnings.append(
            f"{articles[0].body.names[part]} of {articles[unit].name} acts "
            f"{errors[unit, part] / MM:+.3f} mm from its drawing, far from the other units, which "
            "agree. That is taken for a slip, and is left out of the correction."
        )
    return Findings(
        tuple(articles),
        errors.mean(axis=0, where=~slips),
        (measuring + lopsided.T @ lopsided) / count + systematic,
        chance,
        max(lopsided, key=np.linalg.norm),
        tuple(warnings),
    )


def _slips(errors: Reals, least: float) -> NDArray[np.bool_]:
    """Where one unit alone is far from all the others, as [unit, part]. That takes three units."""
    slips = np.zeros(errors.shape, bool)
    if len(errors) >= 3:
        usual = np.median(abs(errors - np.roll(errors, 1, axis=0)))
        for unit, own in enumerate(errors):
            others = np.delete(errors, unit, axis=0)
            bar = np.maximum(_SLIP * np.maximum(np.ptp(others, axis=0), usual), least)
            slips[unit] = abs(own - others.mean(axis=0)) > bar
    return slips


def _one_unit(article: Article) -> Iterator[str]:
    solver = " (for a solver, those of its mesh)" * article.is_lossless
    yield (
        f"The correction from one unit includes that unit's chance errors{solver}: it assumes "
        "that the workshop repeats every error exactly. Where chance errors are larger than those "
        "that repeat, the next unit comes out worse than with no correction. With sweeps of "
        "several units, only what they share is corrected."
    )


def _odd_units(articles: Sequence[Article]) -> Iterator[str]:
    mirror = articles[0].body.mirror if all(a.is_oriented for a in articles) else None
    for one, other in combinations(articles, 2):
        difference = one.errors - other.errors
        noise = np.sqrt(np.trace(one.covariance + other.covariance))
        if np.linalg.norm(difference) < 1.5 * noise:
            yield (
                f"{one.name} and {other.name} agree within their noise. If they are sweeps of one "
                "unit, its chance errors are corrected as if they were shared."
            )
            return
    for article in articles[:: -1 if len(articles) == 2 else 1] if mirror else ():
        others = np.mean([a.body.sizes for a in articles if a is not article], axis=0)
        sizes = article.body.sizes
        if 2 * np.linalg.norm(sizes[mirror] - others) < np.linalg.norm(sizes - others):
            raise CalibError(
                f"{article.name} matches the other units far better back to front, so it was not "
                "swept with the same end at port 1. Sweep it again, or do not say which end it was."
            )
