"""`calib measure --file`, and what becomes of its results."""

import math
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa

from calib.extract.resonators import Estimate, ExtractionError, extract
from calib.workflows.measuring import analysis
from calib.workflows.measuring.analysis import combine
from calib.workflows.measuring.sources import measure_fixture
from db.errors import StoreError
from db.store import Store
from instruments.files.reading import read_sweep
from instruments.sweep import Sweep
from tests import DATA, SWEEPS
from tests.instruments.files.layouts import LAYOUTS
from tests.touchstone import write_touchstone
from tests.workflows.measuring.parts import PAIR, PORT, QE, K, network


@pytest.fixture
def measure(run, register):
    register("A")

    def measure_files(*files, name="A", options=(), status=0):
        given = (word for file in files for word in ("--file", file))
        return run("measure", name, *given, *options, "--json", status=status).json

    return measure_files


def test_a_measurement_has_the_keys_and_values_of_an_analysis(location, run, measure):
    path = SWEEPS / "pair_clean.s2p"
    [analysed] = run("analyze", path, "--kind", "end", "--json").json
    measured = measure(path)
    assert measured == measured | analysed | {"id": 1, "fixture": "A", "simulated": True}
    assert measured["k"] == pytest.approx(4e-3, rel=5e-3)
    shown = run("results", "show", 1, "--json").json
    assert (shown["k"], shown["sweeps"][0]["source"]) == (measured["k"], path.name)
    assert "by fullwave; measured -1.8 %" in run("results", "show", 1).out


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_k(tmp_path, measure, layout):
    hints = {
        "--freq-unit": layout.hints.frequency_unit,
        "--data-format": layout.hints.data_format,
        "--parameter": layout.hints.parameter,
    }
    flags = [word for flag in hints.items() if flag[1] for word in flag]
    frequency, s = network(PAIR, K, seed=1)
    found = measure(layout.write(tmp_path, frequency, s), options=flags)
    assert found["k"] == pytest.approx(K, rel=3e-4)
    # The allowances for drift, and for a detuning that no reflection shows.
    assert found["u_k"] / K == pytest.approx(4e-4 if found["detuning_hz"] else 48e-4, rel=0.1)
    if layout.has_phase:
        unsaved = extract(
            Sweep(frequency, {name: s[name] for name in layout.parameters}), PAIR.kind
        )
        assert found["k"] == pytest.approx(unsaved.value, abs=unsaved.u_value / 100)
    assert layout.has_phase != any("phase" in warning for warning in found["warnings"])


def test_an_input_iris_may_be_at_either_port(run, register, measure, saved):
    register("in", 8.014, "io")
    found = measure(saved(QE, PORT, port=2), name="in", options=["--port", 2])
    assert (found["qe"], found["warnings"]) == (pytest.approx(QE, rel=5e-3), [])
    assert run("results", "reanalyze", 1, "--json").json[0]["qe"] == found["qe"]
    assert (
        "no other to short" in measure(saved(), name="in", options=["--shorted"], status=1)["error"]
    )


def test_the_terminal_shows_the_trace_and_a_plot_is_drawn(run, measure, saved, tmp_path):
    out = run("measure", "A", "--file", saved(), "--plot", tmp_path / "a.png", "--turns", 1.5).out
    assert all(words in out for words in ("* fit", "Predicted", "result 1 of 'A' (1.5 turns)"))
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_plot_that_cannot_be_written_does_not_hide_the_result(measure, saved, tmp_path):
    (tmp_path / "a.png").mkdir()
    found = measure(saved(), options=["--plot", tmp_path / "a.png"])
    assert (found["id"], "could not be written" in found["warnings"][0]) == (1, True)


def test_repeats_bring_their_scatter(measure, saved):
    values = [K * 0.998, K, K * 1.002]
    found = measure(*map(saved, values))
    assert found["repeats"] == pytest.approx(values, rel=1e-4)
    assert found["k"] == pytest.approx(K, rel=1e-4)
    # Student's t for 95.45 % and two degrees of freedom is 4.53 (JCGM 100, table G.2).
    assert 2 * found["u_k"] == pytest.approx(4.53 * 0.002 * K / math.sqrt(3), rel=0.05)
    assert "scatter by" in measure(saved(K), saved(1.1 * K))["warnings"][0]


@pytest.mark.parametrize(("count", "reseating"), [(2, 10), (3, 10), (5, 10), (3, 1), (3, 0)])
def test_the_interval_of_repeats_covers_the_truth(count, reseating):
    draws = np.random.default_rng(1).normal(0, math.hypot(1, reseating), (1000, count))
    means = [combine([Estimate(value, 1.0) for value in values]) for values in draws]
    assert 0.90 <= np.mean([abs(mean.value) < 2 * mean.u for mean in means]) <= 0.99


def test_shorted_cavities_take_the_detuning_out_of_k(measure, saved):
    files = [saved(parameters=["S21"], detuning=15e6)]
    assert measure(*files)["k"] > 1.03 * K
    files += [saved(detuning=15e6, shorted=port) for port in (2, 1)]
    found = measure(*files, options=["--shorted"])
    assert found["k"] == pytest.approx(K, rel=5e-4)
    assert found["detuning_hz"] == pytest.approx(15e6, rel=2e-3)
    assert "takes 3 files" in measure(*files[1:], options=["--shorted"], status=1)["error"]


@pytest.mark.parametrize(("shorts", "cavity"), [((2, 2), 2), ((1, 1), 1), ((1, 2), 1)])
def test_a_short_in_the_wrong_cavity_gives_no_result(measure, saved, shorts, cavity):
    files = [saved(detuning=15e6, shorted=port) for port in (None, *shorts)]
    error = measure(*files, options=["--shorted"], status=1)["error"]
    assert f"cavity {cavity} alone cannot be used. It resonates at port {3 - cavity}" in error


def test_without_reflections_a_short_that_was_not_moved_is_suspected(measure, saved):
    files = [saved(parameters=["S21"], detuning=15e6, shorted=port) for port in (None, 2, 2)]
    assert "short was not moved" in measure(*files, options=["--shorted"])["warnings"][0]


def test_each_cavity_may_come_as_a_one_port_file(measure, saved, tmp_path):
    files = [saved(parameters=["S21"], detuning=15e6)]
    for port in (1, 2):
        frequency, s = network(PAIR, K, port, detuning=15e6, shorted=3 - port)
        files.append(tmp_path / f"cavity{port}.s1p")
        write_touchstone(Sweep(frequency, {"S11": s[f"S{port}{port}"]}), files[-1])
    assert measure(*files, options=["--shorted"])["k"] == pytest.approx(K, rel=5e-4)


def test_a_sweep_counts_once(run, register, measure, saved):
    path = saved()
    assert "the same sweep" in measure(path, path, status=1)["error"]
    measure(path)
    assert "result 1 again" in measure(path)["warnings"][0]
    assert [row["id"] for row in run("results", "list", "--current", "--json").json] == [1]
    register("B")
    assert "gave result 1, of 'A'" in measure(path, name="B")["warnings"][0]


def test_the_warning_of_a_twin_follows_moves_and_exclusions(run, register, measure, saved):
    def twins():
        rows = run("results", "list", "--json").json
        return {r["id"]: [w for w in r["warnings"] if "sweep" in w] for r in rows}

    def warning(number, name, wrong="whichever is of the wrong fixture"):
        return [f"The same sweep gave result {number}, of '{name}'. Exclude {wrong}."]

    register("B")
    register("C")
    measure(path := saved())
    measure(path, name="B")  # It is stored with the day's warning, as in released stores.
    assert twins() == {1: warning(2, "B"), 2: warning(1, "A")}
    run("results", "move", 1, "--to", "C", "--reason", "label")
    assert twins() == {1: warning(2, "B"), 2: warning(1, "C")}
    run("results", "exclude", 1, "--reason", "label")
    assert twins() == {1: [], 2: []}
    measure(path, name="B")
    assert "result 2 again" in twins()[3][0]
    run("results", "include", 3)
    assert twins()[3] == warning(2, "B", "one, or fits count it twice")


def test_the_wrong_fixture_is_flagged_and_the_right_one_named(register, measure, saved):
    register("B", 4.0)
    register("C", 3.7)
    [warning] = measure(saved(2.75e-3))["warnings"]
    assert "wrong fixture: k is 33 % below" in warning
    assert "suit 'B'" in warning
    assert "is made for 12 GHz" in measure(saved(offset=-600e6))["warnings"][0]
    assert measure(saved(1.3 * K), options=["--turns", 3])["warnings"] == []


def test_drift_from_the_promoted_model_is_flagged(run, measure, saved):
    run("import", DATA / "table2.csv")
    run("fit", "brass")
    run("model", "promote", "brass")
    usual = measure(saved())
    assert (usual["prediction"]["model"], usual["warnings"]) == ("brass@1", [])
    assert "drift" in measure(saved(1.11 * K))["warnings"][0]
    # Cavities 2 % high couple 5 % more strongly, and that is no drift.
    [warning] = measure(saved(1.06 * K, offset=240e6))["warnings"]
    assert warning.startswith("A jump")


def test_a_failed_analysis_keeps_the_sweep_for_a_better_method(
    location, run, measure, saved, monkeypatch, tmp_path
):
    def refuse(*_, **__):
        raise ExtractionError("No resonance.")

    with monkeypatch.context() as patch:
        patch.setattr(analysis, "extract", refuse)
        failed = measure(saved(), options=["--plot", tmp_path / "a.svg", "--note", "n"], status=1)
    assert failed["error"] == "No resonance. The raw data are kept as sweep 1."
    assert (tmp_path / "a.svg").exists()
    assert run("results", "list", "--json").json == []
    assert [sweep["id"] for sweep in run("results", "list", "--failed", "--json").json] == [1]
    [found] = run("results", "reanalyze", "--json").json
    assert (found["k"], found["note"]) == (pytest.approx(K, rel=1e-3), "n")
    assert run("results", "list", "--failed", "--json").json == []


def test_a_reanalysis_keeps_the_old_result(store, run, measure, saved):
    first = measure(saved(), saved(), options=["--turns", -1])
    assert "unchanged" in run("results", "reanalyze").out
    with store.write() as connection:
        connection.exec_driver_sql("UPDATE results SET method_version = '0', value = 0.005")
    [new] = run("results", "reanalyze", "--json").json
    assert (new["supersedes"], new["k"], new["turns"]) == (1, first["k"], -1)
    listed = run("results", "list", "--json").json
    assert [(row["k"], row["superseded_by"]) for row in listed] == [(first["k"], None), (0.005, 2)]
    assert "successor" in run("results", "exclude", 1, "--reason", "bent", status=1).err
    assert run("results", "exclude", 2, "--reason", "bent", "--json").json[0]["excluded"] == "bent"
    assert run("fixture", "list", "--json").json[0]["result_count"] == 0
    run("results", "include", 2)
    assert run("fixture", "list", "--json").json[0]["result_count"] == 1


def test_exported_sweeps_are_the_raw_ones(location, run, register, measure, saved, tmp_path):
    register("../up:1")
    files = [saved(), saved()]
    measure(*files, name="../up:1")
    exported = run("results", "export", "--touchstone", tmp_path / "out", "--json").json["files"]
    for path, original in zip(exported, files, strict=True):
        assert Path(path).parent == tmp_path / "out"
        np.testing.assert_equal(read_sweep(path).s, read_sweep(original).s)


def test_a_sweep_that_the_store_cannot_take_is_saved_as_a_file(measure, saved, tmp_path):
    with Store.open(tmp_path / "home" / "calib.sqlite") as store:
        sa.event.listen(
            store.engine, "checkout", lambda c, *_: c.execute("PRAGMA max_page_count=1")
        )
        with pytest.raises(StoreError, match="disk is full") as failure:
            measure_fixture(store, "A", files=[saved()])
    [rescued] = (tmp_path / "home" / "unsaved").iterdir()
    assert str(rescued) in str(failure.value)
    assert measure(rescued)["k"] == pytest.approx(K, rel=1e-3)


def test_a_batch_of_files_goes_on_after_a_bad_one(run, register, measure, saved, tmp_path):
    register("B", 4.0)
    files = ("--file", tmp_path / "absent.s2p", "--file", saved(2.75e-3))
    bad, good = run("measure", "A", "B", *files, "--json", status=1).json
    assert (bad["fixture"], "Cannot read" in bad["error"]) == ("A", True)
    assert (good["fixture"], good["k"]) == ("B", pytest.approx(2.75e-3, rel=1e-3))


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("A", 1, "no default"),
        ("a --file x.s2p", 1, "Did you mean 'A'"),
        ("A --file x.s2p --repeats 3", 1, "takes 3 files"),
        ("A --file x.s2p --turns nan", 2, "not a finite number"),
        ("A --file x.s2p --power 0", 2, "option of the analyzer"),
        ("A A --file x.s2p", 2, "same number of files"),
        ("A --file x.s2p --plot x.doc", 2, ".png"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_is_stored(
    run, measure, arguments, status, message
):
    assert message in run("measure", *arguments.split(), status=status).err
    assert run("results", "list", "--failed", "--json").json == []


@pytest.mark.parametrize("remark", ["Correction: S11(Off)", "S11:RESPS(ON)", "S11(Open Response)"])
def test_a_file_without_correction_must_be_asked_for(run, register, saved, remark):
    register("in", 8.014, "io")
    path = saved(QE, PORT, ["S11"])
    path.write_text(f"!{remark}\n" + path.read_text().split("\n", 1)[1])
    assert "--allow-uncorrected" in run("measure", "in", "--file", path, status=1).err
    found = run("measure", "in", "--file", path, "--allow-uncorrected", "--json").json
    assert (found["id"], found["qe"]) == (1, pytest.approx(QE, rel=5e-3))
    assert "correction was off" in found["warnings"][0]
