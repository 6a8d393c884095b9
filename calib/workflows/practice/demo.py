"""The steps of `calib demo`, each on the store that it is given."""

from collections.abc import Iterator
from dataclasses import dataclass

from calib.fit.calibrated import CalibratedModel
from calib.iris.bases import Base
from calib.iris.conditions import LAB_AIR
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.iris.solver import SizedAperture, solve
from calib.units import MM
from calib.workflows.measuring.hookup import Hookup
from calib.workflows.measuring.sources import measure_fixture
from calib.workflows.measuring.workflow import FixtureMeasurement
from calib.workflows.models.fitting import fit_model
from calib.workflows.models.paper import TABLE_II
from calib.workflows.practice.simulated_fixture import fixture_device
from calib.workflows.records.fixtures import geometry_of, new_fixture
from calib.workflows.records.importing import import_table
from db.fixtures import add_fixture
from db.models import get_model, promote
from db.records import Result, Selection
from db.results import stream_results
from db.store import Store
from instruments.simulator import serve

MODEL_NAME = "paper"
_MEASURED = Selection(simulated=False)
# Each simulated part's kind and diameter, and how far from 12 GHz it really resonates.
_PARTS = ((Kind.END, 4.42 * MM, 6e6), (Kind.SIDE, 4.84 * MM, -15e6), (Kind.IO, 8.0 * MM, 9e6))


@dataclass(frozen=True)
class Correction:
    """The diameters that each model would have cut to get what a part really measured."""

    result: Result
    formula: float
    fullwave: float
    corrected: SizedAperture


def measure_simulated(store: Store) -> Iterator[tuple[FixtureMeasurement, float]]:
    """Each fixture's measurement over VISA, and the truth that the simulator was given."""
    guide = parse_guide("WR-90")
    for kind, diameter, offset in _PARTS:
        geometry = Geometry(kind, guide, 12e9, 1.23 * MM, conditions=LAB_AIR)
        name = add_fixture(store, new_fixture(f"sim-{kind}", geometry, diameter)).name
        truth = Base.FULLWAVE.model.predict(geometry, diameter).value
        device = fixture_device(geometry, truth, offset=offset)
        with serve(device, span=(11e9, 13e9), noise=5e-4) as analyzer:
            yield measure_fixture(store, name, analyzer=Hookup(analyzer.resource).open()), truth


def fit_paper(store: Store) -> CalibratedModel:
    import_table(store, TABLE_II)
    model = fit_model(store, MODEL_NAME, Base.FORMULA, _MEASURED)
    promote(store, get_model(store, model.name))
    return model


def corrections(store: Store, model: CalibratedModel) -> Iterator[Correction]:
    for result in stream_results(store, _MEASURED):
        geometry = geometry_of(result.fixture)
        formula, fullwave, corrected = (
            solve(each, geometry, result.value)
            for each in (Base.FORMULA.model, Base.FULLWAVE.model, model)
        )
        yield Correction(result, formula.size, fullwave.size, corrected)
