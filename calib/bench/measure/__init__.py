"""Measuring a fixture: sweep, store, analyse, compare with the prediction, store again."""

from calib.bench.measure.plan import Plan
from calib.bench.measure.sources import measure_fixture
from calib.bench.measure.workflow import Measurement, UnusableSweepError

__all__ = ["Measurement", "Plan", "UnusableSweepError", "measure_fixture"]
