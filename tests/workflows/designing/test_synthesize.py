import re

import pytest

from tests import EXAMPLES


def test_the_matrix_and_what_it_means(run, tmp_path):
    spec = EXAMPLES / "triplets.toml"
    found = run("synthesize", spec, "--json", "--plot", tmp_path / "a.svg").json
    matrix, fbw = found["matrix"], 62 / 1950
    assert [len(row) for row in matrix] == [8] * 8
    couplings = {each["name"]: each for each in found["couplings"]}
    assert couplings["S-1"]["qe"] == pytest.approx(1 / (fbw * matrix[0][1] ** 2))
    assert couplings["4-6"]["k"] == pytest.approx(fbw * matrix[6][4])
    assert found["resonators"][1]["f0_hz"] == pytest.approx(1950e6 - 31e6 * matrix[2][2], abs=1e5)
    assert found["return_loss_db"] == pytest.approx(22, abs=0.01)
    assert ([mask["passed"] for mask in found["masks"]], found["judged_by"]) == ([True], "circuit")
    assert [warning[:28] for warning in found["warnings"]] == ["Only the circuit was judged,"]
    assert "Group delay" in (tmp_path / "a.svg").read_text("utf-8")
    assert re.search(rf"1-3 +\+{matrix[1][3]:.5f} +k = ", run("synthesize", spec).out)


def test_a_missed_mask_is_named(run, tmp_path):
    text = (EXAMPLES / "triplets.toml").read_text("utf-8")
    (tmp_path / "deep.toml").write_text(text.replace("min_db = 50", "min_db = 70"))
    assert "1.998 GHz to 2.06 GHz is not met" in run("synthesize", tmp_path / "deep.toml").err
