import errno
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import tests
from calib.workflows.models.paper import TABLE_II
from tests import SWEEPS
from tests.fit.workshop import Workshop, write_table

WALL = ("--guide", "WR-90", "--f0", "12GHz", "--thickness", "1.233mm")
SOLVE_IO = ("solve", "--kind", "io", *WALL, "--qe", "229", "--json")
CLEAN_SWEEP = SWEEPS / "pair_clean.s2p"


def test_the_papers_measurements_correct_its_input_iris(run, paper):
    assert (paper["name"], paper["version"], paper["outliers"]) == ("paper", 1, ["36"])
    solved = run(*SOLVE_IO, "--model", "paper").json
    assert solved["diameter_mm"] == pytest.approx(8.014, abs=0.04)
    low, high = solved["qe_interval"]
    assert low < 216
    assert high > 242
    assert solved["u_diameter_mm"] > 0.05
    loaded = run("predict", "--kind", "io", *WALL, "--diameter", solved["diameter_mm"], "--json")
    assert solved["length_mm"] == pytest.approx(loaded.json["length_mm"])


def test_a_correction_that_does_not_beat_its_base_says_so(run, paper):
    assert paper["beats_base"]
    assert "does not beat plain fullwave" in run("fit", "paper").out
    assert "no better than fullwave" in run(*SOLVE_IO, "--model", "paper@2").json["warnings"][0]


def test_offsets_are_reported_in_microns(run, tmp_path):
    shop = replace(Workshop.seeded(0), wider=40e-6, thicker=-30e-6)
    run("import", write_table(shop.measure(24), tmp_path / "shop.csv"))
    found = run("fit", "shop", "--json").json
    for name, truth in (("diameter_offset_um", 40), ("thickness_offset_um", -30)):
        u = found["u_parameters"][name]
        assert found["parameters"][name] == pytest.approx(truth, abs=2 * u)
        assert u < 30


@pytest.mark.parametrize(
    ("filters", "parts"),
    [(("--kind", "end"), 6), (("--guide", "wg16", "--since", "2001-01-01"), 10)],
)
def test_filters_choose_the_results(run, paper, filters, parts):
    assert len(run("fit", "some", "--base", "formula", *filters, "--json").json["parts"]) == parts


@pytest.mark.parametrize(
    "filters", [("--process", "cast"), ("--guide", "WR-62"), ("--until", "1980-01-01")]
)
def test_filters_that_match_nothing_are_an_error(run, paper, filters):
    assert "matches these filters" in run("fit", "none", *filters, status=1).err


def test_an_excluded_result_is_not_fitted(run, paper):
    (suspect,) = run("results", "list", "--fixture", "36", "--json").json
    run("results", "exclude", suspect["id"], "--reason", "read off the maxima")
    refitted = run("fit", "paper", "--base", "formula", "--json").json
    assert (refitted["version"], len(refitted["parts"]), refitted["outliers"]) == (2, 9, [])
    earlier = run("model", "show", "paper@1", "--json").json
    assert earlier["stale"]
    assert earlier | {"stale": False, "warnings": earlier["warnings"][1:]} == paper


@pytest.mark.parametrize("name", ["fullwave", "a@2", "brass.json", "a/b", " "])
def test_a_name_that_could_not_be_used_is_refused(run, paper, name):
    run("fit", name, status=1)
    assert len(run("model", "list", "--json").json) == 1


def test_a_file_alone_gives_the_same_diameter(run, paper, tmp_path):
    run("fit", "paper", "--base", "formula")
    file, other = tmp_path / "paper.json", tmp_path / "other.sqlite"
    run("model", "export", "paper", "--out", file)
    expected = run(*SOLVE_IO, "--model", "paper").json
    assert run(*SOLVE_IO, "--model", file, "--db", other).json == expected
    assert not other.exists()

    for _ in range(2):
        assert run("model", "import", file, "--db", other, "--json").json["version"] == 2
    assert run(*SOLVE_IO, "--model", "paper@2", "--db", other).json == expected
    assert len(run("model", "list", "--db", other, "--json").json) == 1


def test_an_import_never_replaces_another_model(run, paper, tmp_path):
    other = ("--db", tmp_path / "other.sqlite")
    run("import", TABLE_II, *other)
    run("fit", "paper", "--base", "formula", "--kind", "end", *other)
    run("model", "export", "paper", "--out", tmp_path / "theirs.json", *other)
    assert "so this is paper@2 here" in run("model", "import", tmp_path / "theirs.json").err
    assert run("model", "show", "paper@1", "--json").json == paper


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(run, paper, tmp_path, encoding):
    file = tmp_path / "PAPER.JSON"
    run("model", "export", "paper", "--out", file)
    file.write_text(file.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert run("model", "show", file, "--json").json == paper


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d.update(format_version=3), "Upgrade calib"),
        (lambda d: d.pop("format"), "not a calib model"),
        (lambda d: d.pop("covariance"), "covariance"),
        (lambda d: d["parameters"].update(scale=float("nan")), "scale"),
        (lambda d: d["parameters"].update(scale=100.4), "further from 1"),
        (lambda d: d["parameters"].update(scale="1.0"), "scale"),
        (lambda d: d["covariance"]["scale"].update(scale=-1.0), "positive definite"),
        (lambda d: d["valid_range"]["end"].update(a=[2, 1]), "least value first"),
    ],
)
def test_a_damaged_file_gives_no_number(run, paper, tmp_path, damage, message):
    file = tmp_path / "paper.json"
    run("model", "export", "paper", "--out", file)
    document = json.loads(file.read_text(encoding="utf-8"))
    damage(document)
    file.write_text(json.dumps(document), encoding="utf-8")
    assert message in run(*SOLVE_IO, "--model", file, status=1).json["error"]


def test_promotion_sets_the_default_where_it_covers_and_can_be_undone(run, paper):
    def default(*arguments):
        return run(*SOLVE_IO, *arguments).json["model"]

    run("fit", "ends", "--base", "formula", "--kind", "end")
    assert default() == "fullwave"
    run("model", "promote", "paper")
    run("model", "promote", "ends")
    run("fit", "paper", "--base", "formula")
    assert default() == "paper@1"
    assert default("--guide", "WR-75") == "fullwave"
    for _ in range(2):
        run("model", "promote", "--undo")
    assert default() == "fullwave"
    history = [
        (entry["action"], entry["model"]) for entry in run("model", "history", "--json").json
    ]
    assert history[1:3] == [("promoted", "ends@1"), ("undone", "ends@1")]
    run("model", "promote", "--undo", status=1)


@pytest.mark.parametrize(("diameter", "drifts"), [("4.40", False), ("4.50", True)])
def test_a_measurement_outside_the_promoted_interval_is_drift(run, paper, diameter, drifts):
    run("model", "promote", "paper")
    run("fixture", "add", "new", "--kind", "end", *WALL, "--diameter", diameter)
    warnings = run("measure", "new", "--file", CLEAN_SWEEP, "--json").json["warnings"]
    assert any("drift" in warning for warning in warnings) == drifts


def test_suggest_takes_the_walls_in_stock(run, paper):
    stock = ("--thickness", "1mm", "--thickness", "2mm", "--kind", "io", "--count", "2")
    irises = run("model", "suggest", *stock, "--json").json["irises"]
    assert [(iris["kind"], iris["guide"], iris["f0_hz"]) for iris in irises] == [
        ("io", "WR-90", 12e9)
    ] * 2
    assert {iris["thickness_mm"] for iris in irises} <= {1, 2}


def test_the_report_is_self_contained_and_keeps_names_as_text(run, tmp_path):
    parts = Workshop.seeded(0).measure(9)
    parts[0] = replace(parts[0], fixture=r"<b>$\x$</b>", value=parts[0].value * 10)
    run("import", write_table(parts, tmp_path / "shop.csv"))
    run("fit", "<i>shop", "--report", tmp_path / "fit.html")
    page = (tmp_path / "fit.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;" in page
    assert not re.search("<[bi]>|https?://", page)
    assert page.count('src="data:image/svg') == 2


def test_the_comparison_with_the_paper(run):
    errors = {
        iris["name"]: iris["errors"] for iris in run("model", "paper", "--json").json["irises"]
    }
    assert errors["12"]["earlier"] == pytest.approx(0.1832, abs=1e-4)
    assert errors["80"]["formula"] == pytest.approx(-0.185, abs=1e-3)
    assert errors["80"]["fullwave"] == pytest.approx(-0.101, abs=1e-3)


def test_a_model_whose_part_was_mended_is_stale_wherever_it_is_used(run, paper, tmp_path):
    def is_stale(*arguments):
        return any("is stale" in warning for warning in run(*arguments).json["warnings"])

    run("model", "promote", "paper")
    assert not is_stale(*SOLVE_IO)
    run("fixture", "edit", "12", "--diameter", "4.43", "--reason", "gauged again")
    file, other = tmp_path / "paper.json", ("--db", tmp_path / "other.sqlite")
    for arguments in (
        SOLVE_IO,
        (*SOLVE_IO, "--model", "paper"),
        ("model", "show", "paper", "--report", tmp_path / "fit.html", "--json"),
        ("model", "promote", "paper", "--json"),
        ("model", "export", "paper", "--out", file, "--json"),
        (*SOLVE_IO, "--model", file),
        ("model", "import", file, *other, "--json"),
        (*SOLVE_IO, "--model", "paper", *other),
    ):
        assert is_stale(*arguments), arguments
    assert "is stale" in (tmp_path / "fit.html").read_text(encoding="utf-8")
    run("fit", "paper", "--base", "formula")
    assert [model["stale"] for model in run("model", "list", "--json").json] == [True, False]


def test_an_export_to_a_full_disk_keeps_the_old_file(run, paper, tmp_path, monkeypatch):
    def fill_the_disk(path, content):
        with path.open("wb") as file:
            file.write(content[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    (folder := tmp_path / "models").mkdir()
    run("model", "export", "paper", "--out", folder / "paper.json")
    before = (folder / "paper.json").read_bytes()
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    assert (
        "No space" in run("model", "export", "paper", "--out", folder / "paper.json", status=1).err
    )
    assert [file.read_bytes() for file in folder.iterdir()] == [before]


def test_a_released_model_keeps_its_couplings_in_lab_air_through_a_new_file(run, tmp_path):
    released = shutil.copytree(Path(tests.__file__).parent / "released" / "0.1.0", tmp_path / "old")
    old = ("--db", released / "store.sqlite")
    run("model", "export", "paper@2", "--out", tmp_path / "new.json", *old)
    hole = ("predict", "--kind", "end", *WALL, "--diameter", "4.2", "--json")
    for file in (released / "model.json", tmp_path / "new.json"):
        answer = run(*hole, "--model", file).json
        assert answer["k"] == pytest.approx(0.003288386, rel=1e-5)
        assert answer["length_mm"] == pytest.approx(14.83173 - 0.0068, abs=2e-4)
        assert run("model", "import", file, *old, "--json").json["version"] == 2
