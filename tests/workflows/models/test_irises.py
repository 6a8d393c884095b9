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
