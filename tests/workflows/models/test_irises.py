import subprocess
import sys

import pytest

END = ("--kind", "end", "--guide", "WR-90", "--f0", "12GHz", "--thickness", "1.232mm")


def test_predict_shows_the_factors_and_the_model(run):
    answer = run("predict", *END, "--diameter", "4.42mm", "--model", "formula", "--json").json
    assert answer["k"] == pytest.approx(0.003990, rel=0.003)
    assert (answer["u_k"], answer["model"], answer["warnings"]) == (None, "formula", [])
    assert answer["length_mm"] == pytest.approx(14.915, abs=0.001)
    text = run("predict", *END, "--diameter", "4.42", "--model", "formula").out
    assert f"c0 = {answer['c0']:.4f}, c1 = {answer['c1']:.4f}, c2 = {answer['c2']:.4f}" in text


def test_the_default_is_the_field_solution_and_makes_no_store(run, tmp_path):
    assert run("solve", *END, "--k", "0.004", "--json").json["model"] == "fullwave"
    assert not (tmp_path / "home").exists()


def test_the_sensitivity_and_the_tolerance_are_what_a_recut_would_give(run):
    solved = run("solve", *END, "--k", "0.004", "--accuracy", "0.5%", "--json").json

    def k_at(change_mm, thickness_mm=1.232):
        sizes = ("--diameter", solved["diameter_mm"] + change_mm, "--thickness", thickness_mm)
        return run("predict", *END[:-2], *sizes, "--json").json["k"]

    assert 100 * (k_at(0.01) / 0.004 - 1) == pytest.approx(
        solved["percent_per_10um_diameter"], rel=0.01
    )
    assert k_at(solved["diameter_tolerance_mm"]) == pytest.approx(0.004 * 1.005, rel=5e-5)
    assert k_at(0, 1.232 + solved["thickness_tolerance_mm"]) == pytest.approx(0.00398, rel=5e-5)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("--qe", "200"), 2, "Give --k alone"),
        ((), 2, "Give --k alone"),
        (("--k", "0.004", "--f0", "12"), 2, "needs a unit"),
        (("--k", "0.9"), 1, "reach k from"),
        (("--k", "0.004", "--model", "brass"), 1, "no store"),
        (("--k", "0.004", "--model", "absent.json"), 1, "Cannot read"),
        (("--k", "0.004", "--accuracy", "0"), 1, "accuracy"),
    ],
)
def test_mistakes_are_explained(run, arguments, status, message):
    assert message in run("solve", *END, *arguments, status=status).err


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from calib.cli.main import main; main(['--help']);"
        "print([m for m in ('numpy', 'sqlalchemy', 'pydantic', 'pyvisa') if m in sys.modules])"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "solve" in printed
    assert printed.endswith("[]\n")


def test_a_mistyped_store_is_a_warning_and_is_not_made(run, tmp_path):
    typo = tmp_path / "lab" / "stroe.sqlite"
    assert "stroe" in run("solve", *END, "--k", "0.004", "--db", typo, "--json").json["warnings"][0]
    for command, status in (
        ("model list", 0),
        ("model history", 0),
        ("model suggest", 1),
        ("fit a", 1),
    ):
        assert "stroe" in run(*command.split(), "--db", typo, status=status).err
    assert not typo.parent.exists()


def test_the_default_is_lab_air_and_every_answer_says_so(run):
    def answer(*conditions):
        return run("predict", *END, "--diameter", "4.42", *conditions, "--json").json

    air, vacuum = answer(), answer("--medium", "vacuum")
    # 319 ppm of frequency, times (λg/λ)² = 1.426, of 14.9 mm.
    assert vacuum["length_mm"] - air["length_mm"] == pytest.approx(0.00678, rel=0.01)
    assert (air["conditions"]["medium"], air["conditions"]["humidity_percent"]) == ("air", 50)
    assert (vacuum["conditions"]["medium"], air["u_length_mm"]) == ("vacuum", None)
    assert "air at 20 °C, 50 % humidity and 1013 hPa" in run("solve", *END, "--k", "0.004").out

    # Smooth silver gives 7900, and 0.5 µm of roughness, 0.86 skin depths, about 1.7 times the loss.
    qu = answer("--material", "silver")["conditions"]["qu"]
    assert qu == pytest.approx(7900 / 1.7, rel=0.02)
    assert "taken to be aluminium" in answer("--temperature", "60C")["warnings"][0]
    assert answer("--temperature", "60C", "--material", "brass")["warnings"] == []


def test_the_formula_stays_the_papers_in_any_conditions(run):
    paper = ("predict", *END, "--diameter", "4.42", "--model", "formula", "--json")
    plain, hot = run(*paper).json, run(*paper, "--temperature", "60C").json
    assert plain == run(*paper, "--medium", "vacuum").json == hot | {"warnings": []}
    assert "are not used" in hot["warnings"][0]


WINDOW = ("--shape", "window", "--guide", "WR-90", "--f0", "9.094GHz", "--thickness", "2.732")


def test_a_window_of_the_reference_table_is_solved_for_under_its_own_keys(run):
    part = (*WINDOW, "--kind", "end", "--corner-radius", "2.27", "--medium", "vacuum", "--json")
    solved = run("solve", *part, "--k", "0.0340207").json
    assert solved["width_mm"] == pytest.approx(9.388, abs=0.001)
    assert solved["length_mm"] == pytest.approx(22.26770, rel=5e-5)
    assert (solved["u_width_mm"], solved["c0"]) == (None, None)
    assert [key for key in solved if "diameter" in key] == []
    assert run("predict", *part, "--width", "9.388").json["k"] == pytest.approx(0.03402, rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--kind side --width 8", 1, "side wall"),
        ("--kind end --width 8 --corner-radius 3.5", 1, "a/7"),
        ("--kind end --width 18 --corner-radius 3", 1, "does not fit beside"),
        ("--kind end --width 8 --model formula", 1, "for round holes"),
        ("--kind end --diameter 8", 2, "--width"),
        ("--kind end --shape round --diameter 5 --corner-radius 1", 1, "only beside a window"),
    ],
)
def test_a_window_that_cannot_be_solved_is_refused_with_the_cause(run, arguments, status, message):
    assert message in run("predict", *WINDOW, *arguments.split(), status=status).err
