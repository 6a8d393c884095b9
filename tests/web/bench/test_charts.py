import numpy as np
import pytest

from calib.extract.measured import Measured
from calib.extract.resonators import extract
from calib.filters.limits import Limit
from calib.filters.reading import parse_spec
from calib.filters.target import target_of
from calib.iris.kind import Kind
from calib.report.tuning_plot import filter_charts
from calib.web.bench.charts import fixture_charts
from instruments.files.reading import read_sweep
from instruments.sweep import Sweep
from tests import SWEEPS
from tests.web.bench.benches import SMALL_SPEC


def test_a_spur_survives_thinning_and_no_line_crosses_what_was_not_swept():
    frequency = np.r_[np.linspace(11.8e9, 12.2e9, 20001), np.linspace(13e9, 13.2e9, 801)]
    through = np.full(frequency.size, 1e-4 + 0j)
    through[12345] = 0.1
    sweep = Sweep(frequency, {"S11": np.ones_like(through), "S21": through})
    limits = [Limit("return_loss", 11.98e9, 12.02e9, 20), Limit("rejection", 13e9, 13.2e9, 60)]
    reflection, transmission = filter_charts(
        Measured(sweep, target_of(parse_spec(SMALL_SPEC))), limits
    )
    (line,) = transmission["lines"]
    assert len(line["x"]) <= 800
    assert max(line["y"]) == pytest.approx(-20)
    (start,) = line["breaks"]
    assert line["x"][start - 1] <= 12200 < 13000 <= line["x"][start]
    assert transmission["forbidden"] == [{"from": 13000, "to": 13200, "level": -60, "above": True}]
    assert reflection["forbidden"][0]["level"] == -20


@pytest.mark.parametrize(
    ("name", "kind", "labels"),
    [
        ("pair_clean_db_only.csv", Kind.END, ["f1", "f2"]),
        ("pair_merged.s2p", Kind.END, ["f0"]),
        ("port.s1p", Kind.IO, ["f0"]),
    ],
)
def test_only_peaks_that_exist_are_marked(name, kind, labels):
    sweep = read_sweep(SWEEPS / name)
    marks = fixture_charts(sweep, extract(sweep, kind))[0]["marks"]
    assert [mark["label"].split()[0] for mark in marks] == labels
