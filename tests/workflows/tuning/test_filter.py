import io
import itertools
from pathlib import Path

import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from rich.console import Console

from calib.cli.views.tuning.bars import draw
from calib.errors import CalibError
from calib.extract.matrix.result import METHOD_VERSION
from calib.filters.reading import load_spec, parse_spec
from calib.filters.target import target_of
from calib.report.tuning_plot import response_figure
from calib.tuning.hand import describe_move, describe_turns
from calib.workflows.designing.design import design_filter
from calib.workflows.practice.simulated_filter import SimulatedFilter
from calib.workflows.practice.tuning import demonstrate, practice_bench, practice_spec
from calib.workflows.tuning.filter import live
from calib.workflows.tuning.filter.review import review
from calib.workflows.tuning.filter.turns import parse_turns
from db import tuning
from db.sweeps import get_traces
from instruments.simulator import serve
from tests.touchstone import write_touchstone
from tests.tuning.loop import unit_of
from tests.tuning.truth import axis, chebyshev, measured, screw_table
from tests.workflows.tuning.conftest import SPEC, make_moves


def tune_to_the_end(tune, unit, serial):
    documents, turned = [], []
    while len(documents) < 10 and not (documents and documents[-1]["in_spec"]):
        documents.append(tune(unit.sweep(), "--json", *turned, unit=serial).json)
        turned = make_moves(unit, documents[-1]["moves"])
    return documents


def test_units_are_tuned_step_by_step_and_teach_the_next(tune, run, location):
    unit = unit_of(SPEC, 3, family=1, size=-1)
    first, *_, last = documents = tune_to_the_end(tune, unit, "<b>1")
    assert [r["offset_hz"] for r in first["resonators"]] == pytest.approx(
        -27e6 * unit.start.diagonal()[1:-1], abs=0.05e6
    )
    assert [c["value"] for c in first["couplings"]] == pytest.approx(
        unit.start.diagonal(1), abs=2e-3
    )
    shortfall = last["design_return_loss_db"] - last["return_loss_db"]
    assert (last["in_spec"], last["moves"], first["record"]) == (True, [], None)
    assert shortfall == pytest.approx(unit.shortfall_db(), abs=0.1)
    record = Path(last["record"]).read_text(encoding="utf-8")
    assert "unit &lt;b&gt;1" in record
    assert f"{last['return_loss_db']:.2f} dB" in record

    taught = tune_to_the_end(tune, unit_of(SPEC, 4, family=1, size=-1), "2")
    assert taught[0]["screws"][0]["per_turn"] > 0
    assert taught[1]["return_loss_db"] > documents[1]["return_loss_db"] + 2
    listed = [(u["unit"], u["sweeps"], u["in_spec"]) for u in run("tune", "units", "--json").json]
    assert listed == [("2", len(taught), True), ("<b>1", len(documents), True)]


def test_the_same_file_again_never_counts_a_turn_twice(tune):
    unit = unit_of(SPEC, 0)
    turned = make_moves(unit, tune(unit.sweep(), "--json").json["moves"][:3])
    forgotten = tune(unit.sweep(), "--json", *turned[1:]).json
    assert "was reported" in forgotten["warnings"][0]
    complete = tune(None, "--json", *turned).json
    assert (complete["sweep"], complete["warnings"]) == (2, [])
    assert tune(None, "--json", *turned).json == tune(None, "--json").json == complete
    stale = tune(None, "--json", "--turned", "R1=2").json
    assert (stale["moves"], stale["screws"]) == ([], complete["screws"])
    assert "last sweep again" in stale["warnings"][0]
    restarted = tune(None, "--json", "--restart").json
    assert (restarted["sweep"], restarted["screws"][0]["position"]) == (1, 0)


def test_a_refused_sweep_keeps_its_data_and_its_turns(tune, store, tmp_path):
    unit = unit_of(SPEC, 0)
    turned = make_moves(unit, tune(unit.sweep(), "--json").json["moves"])
    files = "--plot", tmp_path / "plot.png", "--record", tmp_path / "record.html"
    narrow = tune(unit.sweep(span=0.5), "--json", *turned, *files).json
    assert (narrow["refused"], narrow["in_spec"], narrow["moves"]) == ("span", False, [])
    assert "too narrow" in (tmp_path / "record.html").read_text(encoding="utf-8")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert (
        len(get_traces(store, tuning.history(store, "n5", "A1")[1].sweep_id).frequency) == 8 * 401
    )
    assert tune(unit.sweep(), "--json").json["warnings"] == []


def test_a_corrected_spec_reads_the_same_file_anew(tune):
    wrong = tune(
        unit_of(SPEC, 0).sweep(), text=SPEC.replace("order = 5", "order = 6").replace("5-L", "6-L")
    )
    assert "order 5" in wrong.err
    assert "Turn these" not in wrong.out
    right = tune(None).out
    assert "sweep 1" in right
    assert "--as-advised" in right


def test_the_sweep_is_stored_before_it_is_analysed(tune, store, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("calib.workflows.tuning.filter.session.tune", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            tune(unit_of(SPEC, 0).sweep())
    assert [step.finding for step in tuning.history(store, "n5", "A1")] == [None]
    tune(None)
    assert [step.finding.in_spec for step in tuning.history(store, "n5", "A1")] == [False]


@pytest.mark.parametrize(
    "options",
    [
        ["--turned", bad]
        for bad in ("R9=1", "R1", "R1=nan", "R1=1/0", "1-4=1", "R1=-1 out", "R1=1e9")
    ]
    + [["--watch"], ["--resource", "x"], ["--plot", "a.txt"], ["--record", "a.pdf"]],
)
def test_wrong_usage_stores_nothing(tune, run, options):
    tune(unit_of(SPEC, 0).sweep(), *options, status=2)
    assert run("tune", "units", "--json").json == []


def test_turns_as_people_write_them():
    reports = ["r1=-1/4, R2 = 1 1/2 turns out", "2-1=+0,5", "R3=.25 R3=0.5 in", "S-1=−1e-2", "R4=0"]
    wanted = {"R1": -0.25, "R2": -1.5, "1-2": 0.5, "R3": 0.75, "S-1": -0.01, "R4": 0}
    assert parse_turns(reports, target_of(parse_spec(SPEC))) == wanted
    with pytest.raises(CalibError, match="not a number of turns"):
        parse_turns(["R1="], target_of(parse_spec(SPEC)))


@pytest.mark.parametrize("between", [" ", ", ", "\n  "])
def test_moves_are_read_as_they_are_printed(between):
    moves = {"3-4": 1.75, "R1": -1, "1-2": -3 / 128, "5-L": 2, "S-1": 0.137, "R5": 0}
    spec = parse_spec(SPEC)
    listed = [describe_move(*move) for move in moves.items()]
    assert listed[0] == "3-4: in by 1 3/4 turns"
    listed[1] += "   (a probe, to learn what this screw does)"
    assert parse_turns([between.join(listed)], target_of(spec)) == moves
    on_the_bars = [f"{screw}  {describe_turns(turns).upper()}" for screw, turns in moves.items()]
    assert parse_turns([between.join(on_the_bars)], target_of(spec)) == moves


def test_as_advised_reports_the_last_moves_but_for_those_overridden(tune, store):
    unit = unit_of(SPEC, 0)
    first = tune(unit.sweep(), "--json", "--as-advised").json
    assert "No moves had been advised" in first["warnings"][0]
    skipped, halved, *moves = first["moves"]
    moves.append(halved | {"turns": halved["turns"] / 2})
    overrides = make_moves(unit, moves)[-1], f"--turned={skipped['screw']}=0"
    assert tune(unit.sweep(), "--json", "--as-advised", *overrides).json["warnings"] == []
    unsaved = tune(None, "--json", "--as-advised").json
    assert unsaved["moves"] == []
    assert "last sweep again" in unsaved["warnings"][0]
    reported = [step.turned for step in tuning.history(store, "n5", "A1")]
    assert reported == [{}, {move["screw"]: move["turns"] for move in moves}]


def test_fixed_irises_become_results_of_their_fixtures(tune, run, tmp_path):
    """The truth is the designer's cascade of field solutions, which has no coupling matrix."""
    text = chebyshev(4, 'guide = "WR-90"\nthickness = "1 mm"\nqu = 6000\n[screws]\n"2-3" = "?"\n')
    spec, random = parse_spec(text), np.random.default_rng(0)
    designed, frequency = design_filter(target_of(spec), "fullwave"), axis(spec, 4)
    found = designed.design.cut.equivalent.response(frequency)
    s = np.moveaxis(np.array([[found.s11, found.s21], [found.s21, found.s22]]), 2, 0)
    missing = tune(measured(frequency, s, random), "--json", "--store-couplings", text=text).json
    assert "--register" in missing["warnings"][-1]
    designed.register()
    for _ in range(2):
        tune(measured(frequency, s, random), "--store-couplings", "--again", text=text)
    current = [r for r in run("results", "list", "--json").json if not r["excluded"]]
    stored = {result["fixture"]: result for result in current}
    assert sorted(result["fixture"] for result in current) == [
        "n4-1-2",
        "n4-3-4",
        "n4-4-L",
        "n4-S-1",
    ]
    for hole in designed.design.cut.holes:
        if result := stored.get(f"n4-{hole.coupling.name}"):
            quantity = hole.coupling.geometry.kind.quantity
            assert (
                abs(result[quantity] - hole.value) < 2 * result[f"u_{quantity}"] < 0.01 * hole.value
            )
            assert result["method"] == f"filter matrix/{METHOD_VERSION}"


def test_from_the_analyzer_and_under_watch(run, tmp_path, monkeypatch):
    (path := tmp_path / "spec.toml").write_text(SPEC, encoding="utf-8")
    device, sweeps, sweep_filter = (
        SimulatedFilter(target_of(load_spec(path))),
        itertools.count(),
        live.sweep_filter,
    )

    def sweep_and_turn(*arguments):
        if next(sweeps) == 4:
            raise KeyboardInterrupt
        device.turn({"R2": 0.1})
        return sweep_filter(*arguments)

    with serve(device) as simulator:
        command = "tune", "filter", path, "--unit", "1", "--resource", simulator.resource, "--json"
        before = run(*command).json
        monkeypatch.setattr(live, "sweep_filter", sweep_and_turn)
        watched = run(*command, "--watch")
    assert watched.err.count(" dB: ") == 4
    assert (watched.json["sweep"], watched.json["simulated"]) == (3, True)
    moved = watched.json["resonators"][1]["offset_hz"] - before["resonators"][1]["offset_hz"]
    assert -5.5e6 < moved < -2.5e6


@pytest.mark.parametrize(("width", "height"), [(80, 24), (160, 60), (50, 16)])
def test_the_bars_fit_the_window_and_point_the_way(width, height):
    with practice_bench() as bench:
        outcome = bench.sweep().outcome
    console = Console(file=io.StringIO(), width=width, height=height)
    lines = draw(outcome, console, "").plain.splitlines()
    assert len(lines) <= height
    assert max(map(len, lines)) <= width
    for move in outcome.advice.moves[:3]:
        left, right = next(line for line in lines if line.startswith(f"{move.screw} ")).split("|")
        assert ("█" in right, "█" in left) == (move.turns > 0, move.turns < 0)


def test_a_live_sweep_covers_the_masks_and_the_record_lists_them(run, store, tmp_path):
    masks = [("11.2 GHz", "11.5 GHz"), ("12.06 GHz", "12.4 GHz"), ("13.9 GHz", "15 GHz")]
    text = SPEC + "".join(
        f'[[rejection]]\nfrom = "{a}"\nto = "{b}"\nmin_db = 15\n' for a, b in masks
    )
    (path := tmp_path / "spec.toml").write_text(text, encoding="utf-8")
    record = tmp_path / "record.html"
    with serve(
        SimulatedFilter(target_of(load_spec(path))), span=(11e9, 14e9), wiring=(3, 4)
    ) as simulator:
        options = "--resource", simulator.resource, "--ports", "3,4", "--record", record, "--json"
        limits = run("tune", "filter", path, "--unit", "1", *options).json["limits"]
    assert [limit["passed"] for limit in limits] == [False, True, True, None, False, False]
    page = record.read_text(encoding="utf-8")
    assert (page.count(">pass<"), page.count(">FAIL<"), page.count(">not judged<")) == (2, 3, 1)

    found, judgement = review(store, tuning.history(store, "n5", "1")[0].unit)
    assert [v.value for v in judgement.checks] == pytest.approx(
        [m["value"] for m in limits], abs=0.01
    )
    figure = response_figure(found, judgement)
    shades = [c for c in figure.axes[2].collections if isinstance(c, PolyCollection)]
    assert [c.get_paths()[0].vertices[:, 1].min() for c in shades] == [-15] * 3
    assert "SIMULATED" in [text.get_text() for text in figure.texts]


def test_a_golden_spec_is_stored_with_its_matrix(tune, store, tmp_path):
    good = unit_of(SPEC, 0)
    good.start = 1.02 * good.target
    write_touchstone(good.sweep(), tmp_path / "good.s2p")
    document = tune(unit_of(SPEC, 1).sweep(), "--json", text=f'golden = "good.s2p"\n{SPEC}').json
    targets = [coupling["target"] for coupling in document["couplings"]]
    assert targets == pytest.approx(good.start.diagonal(1), abs=2e-3)
    (tmp_path / "good.s2p").unlink()
    found, _ = review(store, tuning.history(store, "n5", "A1")[0].unit)
    assert found.target.matrix.diagonal(1) == pytest.approx(targets)


def test_listing_units_creates_no_store(run, tmp_path):
    assert run("tune", "units", "--db", tmp_path / "typo.sqlite", "--json").json == []
    assert not list(tmp_path.glob("typo*"))


def test_practice_fits_80_by_24(run, monkeypatch, tmp_path):
    (path := tmp_path / "spec.toml").write_text(
        chebyshev(12, "qu = 9000\n" + screw_table(12)), encoding="utf-8"
    )
    monkeypatch.setattr("sys.stdin", io.StringIO("q\n"))
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("LINES", "24")
    shown = run("tune", "practice", path)
    lines = (shown.out + shown.err).splitlines()
    assert 20 < len(lines) < 24
    assert max(map(len, lines)) <= 80


def test_the_demonstration_ends_in_spec():
    steps = [progress.document for progress in demonstrate()]
    assert steps[0]["return_loss_db"] < 6
    assert steps[-1]["in_spec"]
    assert len(steps) <= 6
    assert steps[-1]["design"] == practice_spec().name


def test_practice_takes_typed_moves_and_stores_nothing(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("R9=1\nR1=1/4 R2=-0.5\n"))
    ended = run("tune", "practice", "--json")
    assert "no part of a filter" in ended.err
    assert [screw["position"] for screw in ended.json["screws"][:3]] == [0.25, -0.5, 0]
    assert run("tune", "units", "--json").json == []
