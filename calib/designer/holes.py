"""A hole or window of a given size, and what it is expected to do.

Every hole stands for an equivalent one: the perfect hole that couples as much in the field
solution. That is how a calibration's correction reaches the cascade.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from calib.designer.couplings import NARROWEST_BAND, Coupling
from calib.errors import CalibError
from calib.filters.target import Target
from calib.iris.formula import Formula
from calib.iris.fullwave import FullWave
from calib.iris.geometry import Geometry
from calib.iris.model import Model, Prediction
from calib.iris.shape import Shape
from calib.iris.solver import SizedAperture, sensitivity, solve
from calib.units import MM, format_frequency

FIELD = FullWave()


@dataclass(frozen=True)
class SizedIris:
    coupling: Coupling
    stated: Prediction  # by the chosen model
    equivalent: Prediction  # by the field solution
    loading: float  # how much it shortens each cavity that it opens into
    u_size: float | None

    @property
    def size(self) -> float:
        return self.stated.size

    @property
    def value(self) -> float:
        """The k or Qe to expect. For the formula, that is not the one it states."""
        return self.equivalent.value


def hole_of_size(model: Model, coupling: Coupling, size: float) -> SizedIris:
    stated = model.predict(coupling.geometry, size)
    if isinstance(model, Formula | FullWave):
        equivalent = FIELD.predict(coupling.geometry, size)
        return SizedIris(coupling, stated, equivalent, equivalent.loading, None)
    equivalent = solve(FIELD, coupling.geometry, stated.value).prediction
    # A fit of the formula to couplings alone knows no lengths, so its equivalent hole gives them.
    unlearnt = stated.u_length is None and isinstance(getattr(model, "base", None), Formula)
    u_size = SizedAperture(stated, sensitivity(model, stated)).u_size
    return SizedIris(
        coupling, stated, equivalent, (equivalent if unlearnt else stated).loading, u_size
    )


def hole_for(
    target: Target, model: Model, coupling: Coupling, value: float, slack: float = 0.0
) -> SizedIris:
    """The hole to which `model` gives this k or Qe, or the largest if that is `slack` too weak."""
    value = _within_reach(target, model, coupling, value, slack)
    if not isinstance(model, Formula | FullWave):
        _within_reach(target, FIELD, coupling, value, slack)
    return hole_of_size(model, coupling, solve(model, coupling.geometry, value).size)


def size_limits(model: Model, coupling: Coupling) -> tuple[float, float]:
    """The field solution gives every design its lengths, so its limits hold too."""
    smallest, largest = zip(
        *(m.size_limits(coupling.geometry) for m in (model, FIELD)), strict=True
    )
    return max(smallest), min(largest)


def _within_reach(
    target: Target, model: Model, coupling: Coupling, value: float, slack: float
) -> float:
    geometry = coupling.geometry
    symbol, noun = geometry.kind.symbol, geometry.shape.noun
    smallest, largest = size_limits(model, coupling)
    if smallest >= largest:
        raise CalibError(
            f"Iris {coupling.name} is too thick for a {noun} to couple. Use a thinner wall."
        )
    weakest, strongest = (model.predict(geometry, d).value for d in (smallest, largest))
    if (value / weakest) ** coupling.exponent < 1:
        raise CalibError(
            f"Iris {coupling.name} needs {symbol} = {value:.4g}, which is weaker than a {noun} of "
            f"{smallest / MM:.3g} mm. Leave this coupling out, or check the bandwidth's unit."
        )
    if (excess := (value / strongest) ** coupling.exponent) > 1 + slack:
        remedies = ", or ".join(_remedies(target, coupling, value, strongest))
        raise CalibError(
            f"Iris {coupling.name} needs {symbol} = {value:.4g}, and its {noun} would not fit: the "
            f"largest that this wall in {geometry.guide.name} takes, {largest / MM:.4g} mm, gives "
            f"{strongest:.4g}. It would help to {remedies}."
        )
    return strongest if excess > 1 else value


def _remedies(target: Target, coupling: Coupling, value: float, strongest: float) -> Iterator[str]:
    widest = 0.95 * target.bandwidth * min(value / strongest, strongest / value)
    if widest > NARROWEST_BAND * target.f0:
        yield f"narrow the bandwidth to about {format_frequency(float(f'{widest:.2g}'))}"
    geometry = coupling.geometry

    def reaches(other: Geometry) -> bool:
        most = FIELD.predict(other, FIELD.size_limits(other)[1])
        return bool((most.value / value) ** coupling.exponent > 1.02)

    largest = FIELD.size_limits(geometry)[1]
    thickness = 0.8 * min(geometry.thickness, largest)
    while thickness > largest / 100:
        if reaches(replace(geometry, thickness=thickness)):
            yield f"thin the wall to about {thickness / MM:.2g} mm"
            break
        thickness *= 0.7
    if geometry.corner_radius and reaches(replace(geometry, corner_radius=0.0)):
        yield "use a smaller corner radius"
    can_mill = geometry.shape is Shape.ROUND and not (target.crossing or target.spec.side_wall)
    if can_mill and reaches(replace(geometry, shape=Shape.WINDOW)):
        yield 'mill windows instead (iris = "window")'
    yield "use a guide in which f0 is further above cutoff"
