from functools import partial

import numpy as np
import pytest

from calib.filters import circuit
from calib.filters.judge import group_delay
from calib.filters.spec import CrossCoupling, Spec
from calib.filters.target import target_of

F0, BANDWIDTH = 12e9, 54e6


def synthesised(order, cross=None, return_loss_db=22):
    return target_of(Spec("f", F0, BANDWIDTH, order, return_loss_db, cross_coupling=cross)).matrix


def assert_equiripple(matrix, return_loss_db):
    level = circuit.decibels(
        circuit.modes(matrix).response(np.cos(np.linspace(0, np.pi, 4001))).s11
    )
    peaks = level[1:-1][(level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:])]
    assert len(peaks) == len(matrix) - 3
    assert [*peaks, level[0], level[-1]] == pytest.approx(
        [-return_loss_db] * (len(peaks) + 2), abs=0.01
    )


def test_the_published_prototype_of_a_tenth_of_a_decibel():
    g = np.array([1, 1.1468, 1.3712, 1.9750, 1.3712, 1.1468, 1])
    matrix = synthesised(5, return_loss_db=-10 * np.log10(1 - 10**-0.01))
    assert np.diag(matrix, 1) == pytest.approx(1 / np.sqrt(g[:-1] * g[1:]), abs=1e-4)


@pytest.mark.parametrize("order", [2, 3, 8, 12, 20])
def test_an_in_line_filter_is_equiripple(order):
    assert_equiripple(synthesised(order), 22)


@pytest.mark.parametrize(("order", "first"), [(4, 1), (5, 2), (6, 2), (8, 3), (8, 1), (12, 5)])
@pytest.mark.parametrize("offset", [29e6, 45e6, 200e6])
def test_zeros_lie_where_they_were_asked(order, first, offset):
    matrix = synthesised(order, CrossCoupling((first, first + 3), zero_offset=offset))
    assert_equiripple(matrix, 22)
    at_zeros = circuit.modes(matrix).response(np.array([-2, 2]) * offset / BANDWIDTH)
    assert abs(at_zeros.s21).max() < 1e-7
    assert matrix[first, first + 3] < 0


def test_a_positive_cross_coupling_flattens_the_delay():
    matrix = synthesised(8, CrossCoupling((3, 6), flat_delay=27e6))
    assert_equiripple(matrix, 22)
    assert matrix[3, 6] > 0
    frequency = F0 + np.linspace(-13.5e6, 13.5e6, 101)
    rivals = [synthesised(8, CrossCoupling((3, 6), flat_delay=width)) for width in (22e6, 32e6)]
    flat, plain, *others = (
        np.ptp(group_delay(partial(circuit.response, m, f0=F0, bandwidth=BANDWIDTH), frequency))
        for m in (matrix, synthesised(8), *rivals)
    )
    assert flat < min(plain / 4, *others)


def test_the_response_is_that_of_the_inverted_matrix():
    matrix = synthesised(6, CrossCoupling((2, 5), zero_offset=45e6))
    matrix[2, 2] = 0.3
    frequency = F0 + np.linspace(-40e6, 40e6, 2001)
    omega = (frequency / F0 - F0 / frequency) * F0 / BANDWIDTH - 1j * F0 / BANDWIDTH / 4000
    inverse = np.linalg.inv([matrix + np.diag([-1j, *[w] * 6, -1j]) for w in omega])
    found = circuit.response(matrix, frequency, F0, BANDWIDTH, qu=4000)
    assert found.s11 == pytest.approx(1 + 2j * inverse[:, 0, 0])
    assert found.s21 == pytest.approx(-2j * inverse[:, -1, 0])
    assert found.s22 == pytest.approx(1 + 2j * inverse[:, -1, -1])
    slope = -np.gradient(np.unwrap(np.angle(found.s21)), 2 * np.pi * frequency)
    delay = group_delay(lambda f: circuit.response(matrix, f, F0, BANDWIDTH, qu=4000), frequency)
    assert delay[1:-1] == pytest.approx(slope[1:-1], rel=1e-3)


def test_a_stack_of_matrices_gives_a_stack_of_responses():
    stack = np.array([synthesised(4), synthesised(4, return_loss_db=15)])
    frequency = F0 + np.linspace(-40e6, 40e6, 11)
    together = circuit.response(stack, frequency, F0, BANDWIDTH, 4000).s21
    assert together[1] == pytest.approx(
        circuit.response(stack[1], frequency, F0, BANDWIDTH, 4000).s21
    )
