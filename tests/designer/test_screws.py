import numpy as np
import pytest

from calib.designer.choices import Choices
from calib.designer.holes import FIELD
from calib.designer.making import make_design
from calib.errors import CalibError
from calib.filters.target import target_of
from calib.units import MICRON, MM
from tests.designer.specs import spec_with

MILLED = {
    "f0": "10.4 GHz",
    "bandwidth": "150 MHz",
    "order": 3,
    "iris": "window",
    "thickness": "2 mm",
}
THREADS = {"cavity_screw": "M2x0.25", "iris_screw": "M3"}


def design(tolerance=25 * MICRON, choices=(), **keys):
    target = target_of(spec_with(**MILLED | THREADS | keys))
    return make_design(target, FIELD, Choices(tolerance, trials=100, **dict(choices)))


def test_the_metal_is_cut_for_its_screws_and_they_can_be_preset_by_hand():
    found = design()
    part = found.cut.drawn
    assert found.lossless_db(found.cut) == pytest.approx(22, abs=0.02)
    assert list(part.screws) == part.parts
    steps = [32 * screw.depth / screw.pitch for screw in part.screws.values()]
    assert steps == pytest.approx(np.round(steps))
    assert found.study.yield_fraction < 0.3
    assert found.study.tuned_yield > 0.95


def test_the_screws_take_up_the_worst_unit_but_are_no_deeper_than_that():
    """A resonance goes as the inverse of the cavity's sides, and k about as the width cubed."""
    part = design().cut.equivalent
    flush = part.screw_effects((2, 2), part.depths[1:2])[0, 1]
    by_sides = 10.4e9 * 25 * MICRON * (0.6 / (18.5 * MM) + 0.4 / (22.86 * MM))
    assert by_sides < -flush < 2.5 * by_sides
    gain = part.screw_effects((1, 2), part.depths[4:5])[0, 4]
    by_width = 3 * 25 * MICRON / part.sizes[4]
    assert by_width < gain < 3 * by_width
    assert np.all(design(5 * MICRON).cut.drawn.depths < 0.6 * part.depths)


def test_the_effect_of_a_turn_is_that_at_the_depth():
    """Between 0.25 and 0.5 mm, finite elements give a rod of 2.7 mm 72 MHz a millimetre."""
    found = design(cavity_screw="M3", tolerance=20 * MICRON)
    assert 0.33 * MM < found.cut.screws[2, 2].depth < 0.42 * MM
    assert found.per_turn[2, 2] == pytest.approx(-72e6 / 2, rel=0.08)


def test_a_coarse_thread_is_named_with_one_that_would_do():
    narrow = {"bandwidth": "30 MHz", "iris_screw": "M2"}
    (warning,) = (w for w in design(cavity_screw="M3", **narrow).warnings if "too coarse" in w)
    finer = design(cavity_screw=warning.split('"')[1], **narrow)
    assert not any("too coarse" in w for w in finer.warnings)


def test_screws_that_cannot_take_up_the_tolerance_are_named():
    found = design(200 * MICRON, iris_screw="M1")
    assert any("more than the screws of 1-2, 2-3 can" in warning for warning in found.warnings)


def test_a_screw_that_does_not_fit_its_window_is_refused_with_one_that_does():
    with pytest.raises(CalibError, match=r"M6, does not fit a window .* such as M5\."):
        design(iris_screw="M6")
    assert design(iris_screw="M5").verdict.passed


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cavity_screw": "M12"}, "does not fit a cavity"),
        ({"iris": "round", "thickness": "1 mm", "bandwidth": "40 MHz"}, "Remove iris_screw"),
        ({"choices": {"cavities_high": 5e6}}, "Give no room besides"),
    ],
)
def test_what_cannot_be_built_is_refused(changes, words):
    with pytest.raises(CalibError, match=words):
        design(**changes)
