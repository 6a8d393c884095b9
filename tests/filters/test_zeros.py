"""Synthesis from `zeros` and `topology`, checked by inverting the matrix that it gives."""

import json
import re

import numpy as np
import pytest

from calib.errors import CalibError
from calib.filters.circuit import frequency_of
from calib.filters.reading import load_spec, parse_spec
from calib.filters.target import target_of
from tests.filters.drawn import drawn_spec, errors_of, spec_text


@pytest.mark.parametrize("seed", range(60))
def test_the_ripple_is_equal_and_the_zeros_are_placed(seed):
    text, zeros = drawn_spec(seed)
    return_loss, position = errors_of(parse_spec(text), zeros)
    assert return_loss < 0.001
    assert position < 1e-4


def test_three_triplets_give_the_matrix_of_a_published_filter(public_data):
    published = load_spec(public_data / "filters" / "coax9" / "coax9.toml")
    zeros = ["1995.6 MHz", "2013.4 MHz", "2000.3 MHz"]
    spec = parse_spec(spec_text(9, zeros, ["1-3", "4-6", "7-9"], "1949.769 MHz", "60 MHz", 20))
    assert target_of(spec).matrix == pytest.approx(target_of(published).matrix, abs=0.003)


def test_a_symmetric_pair_agrees_with_one_given_by_its_offset():
    by_offset = parse_spec(
        spec_text(8) + '[cross_coupling]\nbetween = "3-6"\nzero_offset = "80 MHz"'
    )
    by_zeros = parse_spec(spec_text(8, ["11.92 GHz", "12.08 GHz"], ["3-6"]))
    assert target_of(by_zeros).couplings == target_of(by_offset).couplings
    assert target_of(by_zeros).matrix == pytest.approx(target_of(by_offset).matrix, abs=1e-4)
    assert "placed at 11.9202" in target_of(by_zeros).warnings[0]


def test_sections_take_the_zeros_in_the_order_that_they_are_named():
    spec = parse_spec(spec_text(6, ["12.1 GHz", "11.9 GHz"], ["4-6", "1-3"]))
    assert target_of(spec).matrix[4, 6] > 0 > target_of(spec).matrix[1, 3]


@pytest.mark.parametrize(
    "pair",
    [["12 GHz ± j40 MHz"], ["12000+/-40j MHz"], ["12 GHz + j0.04 GHz", "12 GHz − 40i MHz"]],
)
def test_a_complex_pair_needs_a_positive_coupling_alone(pair):
    spec = parse_spec(spec_text(6, pair, ["2-5"]))
    assert target_of(spec).crossing == [(2, 5)]
    assert target_of(spec).matrix[2, 5] > 0
    assert np.abs(np.diagonal(target_of(spec).matrix)).max() == 0


def placed(order, omegas, topology, loss_db=22):
    """The entries by name, of a matrix that was checked for its ripple and its zeros."""
    zeros = [float(frequency_of(omega, 12e9, 100e6)) for omega in omegas]
    spec = parse_spec(spec_text(order, [f"{z!r} Hz" for z in zeros], topology, loss_db=loss_db))
    assert errors_of(spec, zeros) == pytest.approx((0, 0), abs=1e-3)
    target = target_of(spec)
    places = np.argwhere(np.triu(target.matrix, 1)).tolist()
    return {target.name_of((i, j)): target.matrix[i, j] for i, j in places}


def test_pfitzenmaiers_form_and_an_arrow_have_their_known_entries():
    found = placed(6, [-1.4, 1.4, -2.2, 2.2], ["1-4", "1-6"], 24)
    right = [1.0720, 0.8300, -0.3410, 0.0351, 0.8303, 0.4917, 0.6283, 0.8973, 1.0720]
    assert list(found.values()) == pytest.approx(right, abs=1e-4)
    found = placed(6, [1.3, 1.7, -1.5], ["2-6", "3-6", "4-6"], 21)
    right = [-0.0935, -0.1640, 0.5170, 0.6427]
    assert [found[f"{node}-6"] for node in range(2, 6)] == pytest.approx(right, abs=1e-4)


@pytest.mark.parametrize(
    ("order", "omegas", "topology", "gaps"),
    [
        (4, [1.9], "1-3 2-4", "2-3"),
        (4, [-1.9], "1-2 1-3 2-4 3-4", "2-3"),
        (7, [1.5, -1.8], "4-6 5-7 1-3", "5-6"),
        (7, [1.3, 1.8], "1-3 2-4 4-6 5-7", "2-3 5-6"),
        (6, [1.4, 2.0], "1-3 2-4 3-5 4-6", "2-3 4-5"),
        (2, [3.0], "S-2 1-L", "1-2"),
        (4, [1.5, -2.0], "S-2 3-L", ""),
        (3, [2.0, -2.5, 4.0], "S-L 1-3 1-L", ""),
        (4, [-2.0, 2.0, -4.0, 4.0], "1-4 S-L", ""),
        (2, [-6.0, 6.0], "S-L", ""),
        (5, [1.5, -1.7, 2.5, -3.0], "1-L 2-L 3-L 4-L", ""),
        (10, [-1.2, 1.2, -1.5, 1.5, -2, 2, -3, 3], "1-4 1-6 1-8 1-10", ""),
    ],
)
def test_any_topology_that_can_make_its_zeros_does(order, omegas, topology, gaps):
    line = {f"{i or 'S'}-{i + 1 if i < order else 'L'}" for i in range(order + 1)}
    found = placed(order, omegas, topology.split())
    assert set(found) == (line | set(topology.split())) - set(gaps.split())


def test_as_many_zeros_as_resonators_couple_the_source_to_the_load():
    assert "S-L" in placed(4, [-2.0, 1.6, 3.0, 5.0], None)
    assert "S-L" not in placed(4, [-2.0, 1.6, 3.0], None)


def test_a_coupling_that_the_zeros_do_not_need_is_named():
    spec = parse_spec(spec_text(4, ["11.9 GHz", "12.07 GHz"], ["1-4", "1-3", "2-4"]))
    assert re.search("not need (1-3|2-4), so", target_of(spec).warnings[0])


@pytest.mark.parametrize(
    ("zeros", "topology"),
    [
        (["11.9 GHz", "12.07 GHz"], ["2-5"]),
        (["12.1 GHz"], ["2-5"]),
        (["12.1 GHz", "12.2 GHz", "11.9 GHz"], ["1-3", "4-6"]),
        (["12 GHz +- j40 MHz"], ["1-3", "4-6"]),
        (["12.1 GHz", "11.92 GHz", "12.08 GHz"], ["5-7", "1-4"]),
    ],
)
def test_a_topology_that_cannot_is_refused_with_one_that_can(zeros, topology):
    with pytest.raises(CalibError, match="One that can") as refusal:
        target_of(parse_spec(spec_text(7, zeros, topology)))
    offered = json.loads(re.search(r"\[.*\]", str(refusal.value))[0])
    spec = parse_spec(spec_text(7, zeros, offered))
    assert errors_of(spec, target_of(spec).zeros) == pytest.approx((0, 0), abs=1e-3)


@pytest.mark.parametrize(
    ("zeros", "topology", "words"),
    [
        (["12.02 GHz"], None, "in the passband"),
        (["80 MHz"], None, "absolute"),
        (["-80 MHz"], None, "absolute"),
        (["12.1"], None, "needs a unit"),
        (["12 GHz + j40 MHz"], None, "one of a pair"),
        (["12.1 GHz"] * 5, None, "Raise the order to 7"),
        (["12.1 GHz"], ["1-2"], "no cross coupling"),
        (["12.1 GHz"], ["1-7"], "no part"),
        (None, ["1-3"], "goes with zeros"),
    ],
)
def test_a_mistake_is_named(zeros, topology, words):
    with pytest.raises(CalibError, match=words):
        target_of(parse_spec(spec_text(4, zeros, topology)))
