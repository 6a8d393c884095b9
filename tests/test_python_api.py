import inspect
import pkgutil
import subprocess
import sys

import numpy as np
import pytest
import skrf
from skrf.io.touchstone import Touchstone

import calib
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.workflows.practice.simulated_fixture import fixture_device
from instruments.simulator import serve
from tests import EXAMPLES, SWEEPS
from tests.stores import location, postgres_url  # noqa: F401

WALL = {"guide": "WR-90", "f0": "12GHz", "thickness": "1.233mm"}


@pytest.mark.usefixtures("location")
def test_the_whole_loop(tmp_path, run):
    calib.add_fixture("A1", kind="end", **WALL, diameter=4.4, u_diameter="3um")
    real = tmp_path / "a.s2p"  # without the line that marks it as simulated
    real.write_text((SWEEPS / "pair_clean.s2p").read_text().split("\n", 1)[1])
    assert calib.measure("A1", file=real).k == pytest.approx(0.004, rel=0.005)
    device = fixture_device(Geometry(Kind.END, parse_guide("WR-90"), 12e9, 1.233e-3), 0.0042)
    with serve(device) as analyzer:
        assert calib.measure("A1", resource=analyzer.resource).simulated
    assert calib.import_table(EXAMPLES / "table2.csv").imported == 10
    assert len(calib.list_results(fixture="A1")) == 2

    fit = calib.calibrate("brass", base="formula")
    assert fit.outliers == ["36"]
    assert (fit.parts[0].fixture, fit.parts[0].repeats) == ("A1", 1)
    hole = calib.solve(kind="io", **WALL, qe=229, model="brass")
    assert hole.diameter_mm == pytest.approx(8.014, abs=0.04)
    calib.export_model("brass", tmp_path / "brass.json")
    again = calib.predict(
        kind="io", **WALL, diameter=hole.diameter_mm, model=tmp_path / "brass.json"
    )
    assert again.qe == pytest.approx(229)

    assert calib.calibrate("practice", base="formula", include_simulated=True).parts[0].repeats == 2
    assert "Cut no metal" in run("model", "promote", "practice").err
    assert calib.solve(kind="io", **WALL, qe=229).model == "practice@1"


def test_answers_have_the_keys_of_the_commands(run):
    flags = [text for name, value in WALL.items() for text in (f"--{name}", value)]
    solved = calib.solve(kind="END", guide="wr90", f0=12e9, thickness=1.233, k=0.004)
    assert solved == run("solve", "--kind", "end", *flags, "--k", 0.004, "--json").json
    file = SWEEPS / "port.s1p"
    assert [calib.analyze(file, kind="io")] == run("analyze", file, "--kind", "io", "--json").json
    spec = EXAMPLES / "inline.toml"
    assert calib.design(spec).irises == run("design", spec, "--json").json["irises"]
    assert not hasattr(solved, "qe")


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: calib.solve(kind="top", **WALL, k=0.004),
        lambda: calib.solve(kind="io", **WALL, k=0.004),
        lambda: calib.predict(kind="io", **WALL | {"f0": 12}, diameter=8),
        lambda: calib.predict(kind="io", **WALL, diameter=float("nan")),
        lambda: calib.analyze("absent.s2p", kind="end"),
        lambda: calib.analyze(SWEEPS / "port.s1p", kind="io", port=3),
        lambda: calib.measure("absent"),
        lambda: calib.calibrate("empty"),
        lambda: calib.design("absent.toml"),
        lambda: calib.import_table("absent.csv"),
    ],
)
def test_every_mistake_is_a_calib_error(mistake):
    with pytest.raises(calib.CalibError):
        mistake()


def test_nothing_that_was_released_is_taken_away():
    iris = "kind guide f0 thickness mode_index"
    released = {
        "predict": f"{iris} diameter model db",
        "solve": f"{iris} k qe accuracy_percent model db",
        "analyze": "file kind port",
        "add_fixture": f"name {iris} diameter u_diameter u_thickness process db",
        "measure": "name resource file port db",
        "import_table": "table db",
        "list_results": "fixture db",
        "calibrate": "name base process guide kind since until include_simulated db",
        "export_model": "model out db",
        "design": "spec model out db",
    }
    assert set(calib.__all__) >= {*released, "Answer", "CalibError"}
    for name, arguments in released.items():
        assert set(inspect.signature(getattr(calib, name)).parameters) >= set(arguments.split())


def test_no_package_hides_a_function():
    assert not {module.name for module in pkgutil.iter_modules(calib.__path__)} & {*calib.__all__}


def test_the_api_waits_for_its_first_use_and_the_list_of_commands_loads_none():
    code = "import sys, calib.cli.main as cli; cli.main(['--help']); print(*sys.modules)"
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "synthesize" in said.stdout
    assert "calib._api" not in said.stdout
    assert "calib.cli.commands" not in said.stdout
    assert all(callable(getattr(calib, name)) for name in dir(calib))
    assert not hasattr(calib, "slove")


def test_a_window_in_warm_air(run):
    keys = {"kind": "end", "guide": "WR-90", "f0": "10GHz", "thickness": 1.5, "shape": "window"}
    keys |= {"corner_radius": 2, "temperature": 30, "humidity": 80, "material": "brass"}
    flags = [text for key, value in keys.items() for text in (f"--{key.replace('_', '-')}", value)]
    solved = calib.solve(**keys, k=0.02)
    assert solved == run("solve", *flags, "--k", 0.02, "--json").json
    assert calib.predict(**keys, width=solved.width_mm).k == pytest.approx(0.02)


def test_a_network_serves_as_a_file():
    path = SWEEPS / "pair_clean.s2p"
    frequency, s = Touchstone(path).get_sparameter_arrays()
    four_ports = np.zeros((frequency.size, 4, 4), complex)
    four_ports[:, 2:, 2:] = s
    network = skrf.Network(f=frequency, f_unit="Hz", s=four_ports, name="pair")
    found = calib.analyze(network, kind="end", ports=(3, 4))
    assert (found.file, found.k) == ("pair", pytest.approx(calib.analyze(path, kind="end").k))
    calib.add_fixture("A1", kind="end", **WALL, diameter=4.4, length=14.9)
    assert calib.measure("A1", file=network, ports="3,4", temperature="23C").k == pytest.approx(
        found.k, rel=1e-4
    )


def test_reading_a_mistyped_store_does_not_make_it(tmp_path):
    typo = tmp_path / "tpyo.sqlite"
    with pytest.warns(UserWarning, match="tpyo"):
        assert calib.list_results(db=typo) == []
    with pytest.raises(calib.CalibError, match="tpyo"):
        calib.calibrate("brass", db=typo)
    assert not typo.exists()


def test_a_filter_is_synthesised_and_tuned(run, tmp_path):
    spec, sweep = EXAMPLES / "practice.toml", SWEEPS / "practice.s2p"
    assert calib.synthesize(spec) == run("synthesize", spec, "--json").json
    frequency, s = Touchstone(sweep).get_sparameter_arrays()
    step = calib.tune_filter(spec, unit="1", file=skrf.Network(f=frequency, f_unit="Hz", s=s))
    flags = "--unit", 1, "--file", sweep, "--db", tmp_path / "other.sqlite", "--json"
    shown = run("tune", "filter", spec, *flags).json
    assert (step.in_spec, step.keys()) == (False, shown.keys())
    assert [move.turns for move in step.moves] == [move["turns"] for move in shown["moves"]]
