from dataclasses import replace

import numpy as np
import pytest

from calib.errors import CalibError
from calib.extract.matrix import extract_matrix
from calib.filters.reading import load_spec, parse_spec
from calib.filters.target import target_of
from calib.tuning.filter.bench_target import on_the_bench
from calib.tuning.filter.history import Visit
from calib.tuning.filter.tuner import tune
from calib.workflows.designing.target import resolve
from instruments.files.reading import read_sweep
from tests.touchstone import write_touchstone
from tests.tuning import coax9, designs
from tests.tuning.loop import outcomes, unit_of
from tests.tuning.truth import axis, chebyshev, detuned, measured, nodal, screw_table


@pytest.fixture
def folder(public_data):
    return public_data / "filters" / "coax9"


@pytest.mark.parametrize("state", coax9.M79)
def test_triplets_follow_their_notches_and_their_screws(folder, state):
    spec = coax9.spec_with_screws(folder)
    assert target_of(spec).matrix == pytest.approx(
        target_of(load_spec(folder / "coax9.toml")).matrix, abs=0.003
    )
    outcome = tune(extract_matrix(read_sweep(folder / f"{state}.s2p"), target_of(spec)), {})
    assert outcome.found.coupling((7, 9))[0] == pytest.approx(coax9.M79[state], abs=0.015)
    agreements = coax9.agreements(folder, state, outcome.advice.moves)
    assert all(agreements.values())
    assert outcome.advice.in_spec == (state == coax9.TUNED) != ("7-9" in agreements)


@pytest.mark.parametrize("design", [designs.TRIPLETS[1], designs.FOLDED[0]])
def test_cross_coupled_filters_come_into_spec_with_their_masks(design):
    unit = designs.cross_coupled_unit(design, 0)
    *_, last = steps = list(outcomes(unit))
    assert last.advice.in_spec
    assert designs.is_truly_in_spec(unit, last.verdict.required_db)
    assert not any(step.surprises for step in steps)


def test_a_wide_window_filter_reads_as_perfect_and_comes_into_spec():
    unit = designs.WindowUnit(designs.WINDOWS[0], 0)
    target, frequency = on_the_bench(resolve(unit.spec)), axis(unit.spec)
    found = extract_matrix(
        measured(frequency, unit.filter.response(1, 1, frequency), unit.random), target
    )
    offsets = [found.offset(pair)[0] / unit.spec.bandwidth for pair in target.resonators]
    assert offsets == pytest.approx([0] * 4, abs=0.002)
    *_, last = outcomes(unit, target=target)
    assert last.advice.in_spec
    assert designs.is_truly_in_spec(unit, last.verdict.required_db)


def test_the_history_tells_which_triplet_has_which_zero():
    """Two triplets are turned until each has the other's zero, so the spec alone is misled."""
    text = designs.with_screws(designs.cross_coupled(6, [1.7, 1.9], ["1-3", "4-6"]))
    unit = unit_of(text, 0)
    unit.start, unit.noise = unit.target.copy(), 1e-5
    first = tune(extract_matrix(unit.sweep(), target_of(unit.spec)), {})
    turned = {(1, 3): -3.0, (4, 6): 3.0}
    for (i, j), turns in turned.items():
        unit.start[i, j] = unit.start[j, i] = unit.target[i, j] * (1 + 0.03 * turns)
    found = extract_matrix(unit.sweep(), target_of(unit.spec))
    assert found.coupling((1, 3))[0] != pytest.approx(unit.start[1, 3], abs=0.01)
    second = tune(found, turned, [Visit({}, first.reading)])
    assert second.found.parts_matrix == pytest.approx(unit.start, abs=0.002)
    assert (second.surprises, second.found.refusal) == ((), None)


def test_a_move_on_which_twins_disagree_is_only_a_probe(folder):
    found = extract_matrix(read_sweep(folder / "S3.s2p"), target_of(coax9.spec_with_screws(folder)))
    advice = tune(found, {}).advice
    assert "Two matrices fit this sweep alike" in advice.warnings[-1]
    assert sum(move.probe for move in advice.moves) == 1
    assert advice.expected_db is None


@pytest.mark.parametrize(("node", "offset"), [(3, 5), (2, -10)])
def test_a_far_resonator_is_advised_though_its_couplings_are_unsure(node, offset):
    unit = unit_of(chebyshev(6, screw_table(6)), 1)
    unit.start = unit.target.copy()
    unit.start[node, node] = offset
    outcome = tune(extract_matrix(unit.sweep(), target_of(unit.spec)), {})
    assert [(m.screw, np.sign(m.turns)) for m in outcome.advice.moves] == [
        (f"R{node}", -np.sign(offset))
    ]
    assert f"{node - 1}-{node}, {node}-{node + 1} only roughly" in outcome.warnings[-1]


def test_a_filter_for_vacuum_is_tuned_low_in_air():
    spec = parse_spec(chebyshev(4, 'qu = 6000\n[environment]\nmedium = "vacuum"\n'))
    target, frequency = on_the_bench(resolve(spec)), axis(spec)
    assert "3.83 MHz lower" in target.warnings[0]
    for index, in_spec in ((designs.AIR, True), (1, False)):
        s = nodal(spec, target_of(spec).matrix, frequency * index, 6000)
        found = extract_matrix(measured(frequency, s, np.random.default_rng(0), 1e-4), target)
        assert tune(found, {}).advice.in_spec == in_spec


def test_a_golden_units_matrix_becomes_the_target(tmp_path):
    design = designs.cross_coupled(6, [-1.6, 1.4], ["1-3", "4-6"])
    true, random = parse_spec(design), np.random.default_rng(0)
    good, frequency = detuned(target_of(true).matrix, random, 0.002, (0.01, 0.015)), axis(true)
    sweep = measured(frequency, nodal(true, good, frequency, 5000), random, 1e-4)
    write_touchstone(sweep, tmp_path / "good.s2p")
    text = design + 'golden = "good.s2p"\n'
    resolved = resolve(parse_spec(text, folder=tmp_path))
    assert target_of(parse_spec(resolved.text)).matrix == pytest.approx(good, abs=1e-3)

    no_zeros = parse_spec(text.replace("zeros", "# zeros"), folder=tmp_path)
    target = on_the_bench(resolve(no_zeros))
    either_way = np.abs(target.matrix), np.abs(target.matrix[::-1, ::-1])
    assert any(np.allclose(each, np.abs(good), atol=0.02) for each in either_way)
    assert "which cross coupling makes which zero" in target.warnings[0]
    with pytest.raises(CalibError, match=r"golden: good\.s2p: .*span"):
        on_the_bench(resolve(replace(no_zeros, f0=3e9)))
