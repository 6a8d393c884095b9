import pytest

from calib.extract.matrix import extract_matrix
from calib.filters.reading import parse_spec
from calib.workflows.bench.tuning import turns_to_go
from calib.workflows.practice.tuning import practice_bench
from calib.workflows.tuning.filter.live import sweep_filter
from tests.web.bench.benches import SMALL_SPEC


def test_the_bars_begin_as_the_advice_and_each_goes_as_its_screw_is_turned():
    with practice_bench(parse_spec(SMALL_SPEC), seed=2) as bench:
        bench.turn({move.screw: move.turns for move in bench.sweep().outcome.advice.moves})
        bench.sweep()
        bench.turn({"R1": 1, "R3": -1})  # with the screws learned, detune it again
        target, advised = bench.session.target, bench.sweep().outcome
        left = dict.fromkeys(bench.device.screws, 0.0)
        left |= {move.screw: move.turns for move in advised.advice.moves}
        assert turns_to_go(advised, advised.found) == pytest.approx(left)
        for screw in "R3", "R1":
            assert abs(left[screw]) > 0.4
            bench.device.turn({screw: left[screw]})
            found = extract_matrix(sweep_filter(bench.analyzer, target), target, advised.found)
            left[screw] = 0.0
            # The simulated hand misses a move by 5 % rms, and a slope is known no better.
            assert turns_to_go(advised, found) == pytest.approx(left, abs=0.2)


def test_a_screw_that_is_not_known_has_no_bar():
    with practice_bench(parse_spec(SMALL_SPEC.partition("[screws]")[0])) as bench:
        advised = bench.sweep().outcome
        assert advised.advice.moves
        assert turns_to_go(advised, advised.found) == {}
