"""Whether a filter is in spec, and what else should be known of one that is."""

from collections.abc import Iterator

import numpy as np

from calib.designer.performance import figure_of, level, meets
from calib.extract.matrix import MatrixExtraction
from calib.filters.circuit import frequency_of, normalised_frequency
from calib.units import format_frequency
from instruments.sweep import Complexes, Reals

TOLERANCE_DB = 0.5  # below what the design gives with the measured loss


def required_db(found: MatrixExtraction) -> float:
    return found.design_return_loss_db - TOLERANCE_DB


def is_in_spec(found: MatrixExtraction) -> bool:
    """By the input's return loss, and by more than the noise could account for."""
    guard = min(2 * found.u_return_loss_db, TOLERANCE_DB / 2)
    return found.return_losses_db[0] - guard >= required_db(found)


def reservations(found: MatrixExtraction) -> list[str]:
    remarks, spec = [], found.spec
    if (output := found.return_losses_db[-1]) < required_db(found) - TOLERANCE_DB:
        remarks.append(f"The input is in spec, but the output's return loss is {output:.1f} dB.")
    if found.design_return_loss_db < spec.return_loss_db - 2:
        remarks.append(
            f"With the measured loss the design itself gives only "
            f"{found.design_return_loss_db:.1f} dB, not the spec's {spec.return_loss_db:g} dB."
        )
    inner = (found.trusted.network.matrix.diagonal(1) / found.target.diagonal(1))[1:-1].mean()
    if inner > 1.06:
        remarks.append(
            f"The couplings average {100 * (inner - 1):.0f} % too strong, so the passband is too "
            "wide. Check the rejection."
        )
    return [*remarks, *_failed_masks(found)]


def _failed_masks(found: MatrixExtraction) -> Iterator[str]:
    """Judged on the fit, which has no noise floor, as far as it reaches."""
    spec, network = found.spec, found.trusted.network
    reach = frequency_of(found.traces.omega[[0, -1]], spec.f0, spec.bandwidth)

    def s21(frequency: Reals) -> Complexes:
        return np.asarray(network.bare(normalised_frequency(frequency, spec.f0, spec.bandwidth))[1])

    for mask in spec.masks:
        start, stop = max(mask.start, reach[0]), min(mask.stop, reach[1])
        if start > stop:
            continue
        figure = figure_of(mask, level(mask, s21, np.linspace(start, stop, 201), spec))
        if not meets(mask, figure):
            scale, unit = (1e9, "ns") if mask.kind == "group_delay" else (1, "dB")
            yield (
                f"The {mask.kind.replace('_', ' ')} from {format_frequency(start)} to "
                f"{format_frequency(stop)} is {scale * figure:.3g} {unit}, which fails the "
                f"spec's {scale * mask.limit:g} {unit}."
            )
