"""Each measured part beside the base's view of it, and the rows that it gives the fit."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from calib.errors import CalibError
from calib.fit.couplings import CorrectedCoupling
from calib.fit.evidence import Family
from calib.fit.gauged import GaugedCavity
from calib.fit.lengths import Length, sharper
from calib.fit.parts import MeasuredPart
from calib.fit.problem import Observation
from calib.fit.table import TabulatedField
from calib.fit.terms import Values
from calib.iris.bases import Base
from calib.iris.kind import Kind

# Goes through the steps of a named stage, and may show how far it has come.
Track = Callable[[Sequence[Any], str], Iterable[Any]]


def quietly(steps: Sequence[Any], _stage: str) -> Iterable[Any]:
    return steps


@dataclass(frozen=True)
class IrisSpecimen:
    part: MeasuredPart
    coupling: CorrectedCoupling

    def moved(self, values: Values) -> Self:
        return replace(self, coupling=CorrectedCoupling(self.coupling.tangent.moved(values)))

    def observation(self) -> Observation:
        mean = self.part.mean
        dimensions = self.coupling.tangent.variances(mean.u_size, mean.u_thickness).log_value
        return Observation(
            Family.QE if mean.geometry.kind is Kind.IO else Family.K,
            math.log(mean.value),
            (mean.u_value / mean.value) ** 2 + dimensions,
            self.part.u_single**2 + dimensions,
            self.coupling.log_value,
        )


@dataclass(frozen=True)
class CavitySpecimen:
    part: MeasuredPart
    cavity: GaugedCavity
    length: Length

    def moved(self, values: Values) -> Self:
        return replace(self, length=replace(self.length, tangent=self.length.tangent.moved(values)))

    def observation(self) -> Observation:
        mean, cavity = self.part.mean, self.cavity
        dimensions = self.length.tangent.variances(mean.u_size, mean.u_thickness).length
        return Observation(
            Family.LENGTH,
            cavity.length,
            cavity.u_mean**2 + dimensions,
            cavity.u_single**2 + dimensions,
            self.length.length,
        )

    def pulls(self) -> Iterator[Observation]:
        """Moving one fixture's probes shows their pull free of that fixture's own error."""
        if self.cavity.pull:
            pull, u = self.cavity.pull
            yield Observation(Family.PULL, pull, u**2, u**2, lambda values: values["probe_pull"])


def specimens_of(
    base: Base,
    parts: Sequence[MeasuredPart],
    cavities: Mapping[str, GaugedCavity],
    neutral: Values,
    track: Track,
) -> tuple[list[IrisSpecimen], list[CavitySpecimen], list[str]]:
    """What the base can predict, and a warning for each of the others."""
    sized = [(part.mean.geometry, part.mean.size) for part in parts]
    field = TabulatedField([*sized, *((sharper(geometry), size) for geometry, size in sized)])
    model = field if base is Base.FULLWAVE else base.model
    irises, gauged, skipped = [], [], []
    for part in track(parts, "Solving the fields"):
        mean = part.mean
        try:
            irises.append(
                IrisSpecimen(part, CorrectedCoupling.at(model, mean.geometry, mean.size, neutral))
            )
        except CalibError as error:
            skipped.append(f"Fixture '{mean.fixture}' is left out. {error}")
            continue
        if cavity := cavities.get(mean.fixture):
            try:
                length = Length.at(field, cavity.geometry, mean.size, neutral, cavity.bench)
            except CalibError as error:
                skipped.append(f"The length of fixture '{mean.fixture}' is left out. {error}")
            else:
                gauged.append(CavitySpecimen(part, cavity, length))
    return irises, gauged, skipped
