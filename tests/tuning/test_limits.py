from dataclasses import replace

import numpy as np
import pytest

from calib.extract.matrix import extract_matrix
from calib.extract.measured import Measured
from calib.filters.judge import judge
from calib.filters.reading import parse_spec
from calib.filters.target import target_of
from calib.tuning.filter.tuner import tune
from tests.tuning.designs import figure
from tests.tuning.loop import outcomes, unit_of
from tests.tuning.truth import axis, chebyshev, measured, nodal, screw_table

QU = 6000
THROUGH = 1 - np.eye(2)


def mask(kind, start, stop, limit):
    """From and to in MHz above 12 GHz."""
    key = {"rejection": "min_db", "ripple": "max_db", "group_delay": "max_ns"}[kind]
    return f'[[{kind}]]\nfrom = "{12000 + start} MHz"\nto = "{12000 + stop} MHz"\n{key} = {limit}\n'


def perfect(extra, *, order=6, noise=1e-6, span=6, points=601, added=0, seed=0, matrix=None):
    spec = parse_spec(chebyshev(order, f"qu = {QU}\n{extra}"))
    frequency = axis(spec, span, points)
    s = nodal(spec, target_of(spec).matrix if matrix is None else matrix, frequency, QU)
    s += THROUGH * np.reshape(added(frequency) if added else 0, (-1, 1, 1))
    return spec, measured(frequency, s, np.random.default_rng(seed), noise)


def judged(sweep, spec, found=None):
    target = target_of(spec)
    return judge(Measured.of(found) if found else Measured(sweep, target), target.limits)


def test_a_failed_mask_is_not_in_spec_and_is_named():
    spec, sweep = perfect(mask("rejection", 33, 60, 60) + screw_table(6))
    outcome = tune(extract_matrix(sweep, target_of(spec)), {})
    assert [verdict.passed for verdict in outcome.verdict.checks] == [True, False, True, True]
    assert (outcome.advice.in_spec, outcome.advice.moves) == (False, ())
    assert "no move brings it to the spec's 60.0 dB" in outcome.warnings[-1]


@pytest.mark.parametrize(("bound", "passed"), [(98, False), (93, True)])
def test_leakage_counts_though_the_fit_lacks_it(bound, passed):
    spec, sweep = perfect(mask("rejection", 95, 160, bound), order=10, added=lambda f: 10**-4.75)
    found = extract_matrix(sweep, target_of(spec))
    verdict = judged(sweep, spec, found).checks[1]
    assert (verdict.passed, verdict.value) == (passed, pytest.approx(95, abs=0.5))
    assert np.abs(found.trusted.network.matrix - found.target.matrix).max() < 1e-3


def test_a_spur_of_one_point_is_not_averaged_away():
    def spur(frequency):
        return 2e-3 * (np.arange(frequency.size) == 570)

    spec, sweep = perfect(mask("rejection", 100, 160, 58), noise=1e-4, added=spur)
    verdict = judged(sweep, spec).checks[1]
    assert (verdict.passed, verdict.value) == (False, pytest.approx(54, abs=1.5))


@pytest.mark.parametrize(
    ("limit", "noise", "words"),
    [
        ((200, 300, 40), 1e-6, "runs only from"),
        ((100, 300, 40), 1e-6, "runs only from"),
        ((120, 160, 65), 1e-3, "hidden by the sweep's noise"),
    ],
)
def test_what_the_sweep_cannot_show_is_not_judged(limit, noise, words):
    spec, sweep = perfect(mask("rejection", *limit), noise=noise)
    outcome = tune(extract_matrix(sweep, target_of(spec)), {})
    assert [verdict.passed for verdict in outcome.verdict.checks] == [True, None, True, True]
    assert (outcome.advice.in_spec, outcome.advice.moves) == (False, ())
    assert "is not judged" in outcome.warnings[0]
    assert words in outcome.warnings[0]


def test_a_mask_fails_on_the_part_that_is_shown():
    spec, sweep = perfect(mask("rejection", 40, 900, 80), noise=1e-3)
    assert judged(sweep, spec).checks[1].passed is False


def test_a_gap_between_segments_is_not_taken_for_swept():
    spec, sweep = perfect(mask("rejection", 70, 150, 30))
    kept = np.abs(sweep.frequency - 12.11e9) > 20e6
    gapped = replace(
        sweep, frequency=sweep.frequency[kept], s={n: s[kept] for n, s in sweep.s.items()}
    )
    assert [judged(each, spec).checks[1].passed for each in (sweep, gapped)] == [True, None]


@pytest.mark.parametrize("is_fitted", [True, False])
def test_the_figures_are_the_true_ones(is_fitted):
    masks = (
        mask("ripple", -24, 24, 9) + mask("rejection", 50, 90, 9) + mask("group_delay", -20, 20, 99)
    )
    spec, sweep = perfect(masks, noise=1e-4)
    judgement = judged(sweep, spec, extract_matrix(sweep, target_of(spec)) if is_fitted else None)
    for limit, verdict in zip(spec.masks, judgement.masks, strict=True):
        frequency = np.linspace(limit.start, limit.stop, 2001)
        true = figure(
            limit.kind, frequency, nodal(spec, target_of(spec).matrix, frequency, QU)[:, 1, 0]
        )
        assert verdict.value == pytest.approx(true, rel=0.005 if is_fitted else 0.03)
    assert judgement.passed


def test_noise_passes_no_unit_that_just_misses():
    spec, _ = perfect("")
    band, passes = np.linspace(*spec.band_edges, 801), 0
    for seed in range(12):
        matrix = target_of(spec).matrix
        matrix[3, 3] = 0.001 * seed
        sweep = perfect("", noise=2e-3, span=3, points=401, seed=seed, matrix=matrix)[1]
        judgement = judged(sweep, spec, extract_matrix(sweep, target_of(spec)))
        true = -20 * np.log10(np.abs(nodal(spec, matrix, band, QU)[:, 0, 0]).max())
        assert true >= judgement.required_db or not judgement.passed
        passes += judgement.passed
    assert 2 <= passes < 12


@pytest.mark.parametrize("s", [THROUGH, np.zeros((2, 2))])
def test_a_through_line_or_a_load_is_not_in_spec(s):
    spec, sweep = perfect("")
    sweep = measured(sweep.frequency, np.tile(s, (601, 1, 1)), np.random.default_rng(0), 1e-4)
    assert not judged(sweep, spec).passed
    assert not tune(extract_matrix(sweep, target_of(spec)), {}).advice.in_spec


def test_the_datasheets_band_and_return_loss_decide():
    matrix = target_of(parse_spec(chebyshev(6))).matrix + np.diag([0, *[0.08] * 6, 0])
    sheet = '[acceptance]\nfrom = "11977 MHz"\nto = "12023 MHz"\nreturn_loss_db = {}\n'
    verdicts = []
    for extra in ("", sheet.format(18), sheet.format(25)):
        spec, sweep = perfect(extra, matrix=matrix)
        verdicts.append(judged(sweep, spec).checks[0])
    assert [verdict.passed for verdict in verdicts] == [False, True, False]
    assert (verdicts[1].limit.start, verdicts[1].limit.bound) == (11977e6, 18)


def test_a_well_matched_unit_is_tuned_on_until_it_meets_its_mask():
    """It starts 12 % too wide, with all the return loss that it needs."""
    unit = unit_of(chebyshev(4, mask("rejection", 60, 80, 20.5) + screw_table(4)), 0)
    scales = np.sqrt([1, *[1.12] * 4, 1])
    unit.start = unit.target * np.outer(scales, scales)
    first, *_, last = outcomes(unit)
    assert [verdict.passed for verdict in first.verdict.checks] == [True, False, True, True]
    assert last.advice.in_spec
    frequency = np.linspace(12.06e9, 12.08e9, 21)
    assert figure("rejection", frequency, unit.response(frequency)[:, 1, 0]) > 20.5
