"""How the probes load a pair of cavities. A rate is a half-width along ln f, or 1/(2·Q)."""

from statistics import fmean

from calib.extract.resonators.fit import CavityFit
from calib.extract.resonators.port import INFERRED_ERROR, measurable_quality
from calib.extract.resonators.response import CENTRE, GAIN, CavityModel
from calib.extract.resonators.result import Estimate


def rates(fit: CavityFit, response: CavityModel) -> dict[int, float]:
    """The rate of the probe at each port that the sweep tells of."""
    found = {port: abs(fit.port_rate(response, row)) for port, row in _rows(fit).items()}
    if len(found) == 2 or fit.data.traces[0].reflects:
        return found
    mean = abs(response.own[0, GAIN]) / (2 * abs(response.coupling) ** 0.5)
    inferred = mean**2 / min(found.values(), default=mean)
    return {port: found.get(port, inferred) for port in (1, 2)}


def external_q(fit: CavityFit, port: int) -> Estimate | None:
    if port not in rates(fit, fit.response):
        return None
    rate = fit.estimate(lambda r: rates(fit, r)[port])
    if port not in _rows(fit):
        rate = rate.widened(INFERRED_ERROR * rate.value)
    return measurable_quality(rate)


def internal_rate(fit: CavityFit) -> Estimate:
    """The cavities' own loss, without the probes'."""

    def loading(response: CavityModel) -> float:
        return fmean(rates(fit, response).values())

    rate = fit.estimate(lambda r: abs(r.shared[CENTRE].imag) - loading(r))
    return rate if len(_rows(fit)) == 2 else rate.widened(INFERRED_ERROR * loading(fit.response))


def _rows(fit: CavityFit) -> dict[int, int]:
    """The row of each port's reflection."""
    return {int(fit.data.traces[row].name[1]): row for row in fit.data.reflections}
