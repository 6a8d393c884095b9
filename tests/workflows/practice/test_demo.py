import os
import re
import signal
import subprocess
import sys

import httpx
import pytest


def test_the_demo_runs_the_loop_and_leaves_nothing_behind(run, tmp_path, monkeypatch):
    monkeypatch.setenv("CALIB_DB", str(tmp_path / "mine.sqlite"))
    printed = run("demo").out
    errors = re.findall(r"^sim-.* ([-+][\d.]+) %$", printed, re.MULTILINE)
    assert [abs(float(error)) < 0.1 for error in errors] == [True] * 3
    cut, uncorrected, _, corrected = map(
        float,
        re.search(r"^45 +k = \S+ +(\S+) +(\S+) +(\S+) +(\S+)", printed, re.MULTILINE).groups(),
    )
    assert abs(corrected - cut) < abs(uncorrected - cut) / 5
    assert "in spec" in printed
    assert printed.endswith("'calib bench --practice'.\n")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_the_demo_serves_its_data_until_ctrl_c(tmp_path):
    (tmp_path / "scratch").mkdir()
    environment = os.environ | {"BROWSER": "true", "TMPDIR": str(tmp_path / "scratch")}
    command = [sys.executable, "-m", "calib", "demo", "--serve"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as demo:
        try:
            url = next(line.split()[-1] for line in demo.stdout if "http://127.0.0.1:" in line)
            models = httpx.get(f"{url}api/models", trust_env=False, timeout=60).json()
            demo.send_signal(signal.SIGINT)
            assert demo.wait(60) == 0
        finally:
            demo.kill()
    assert [model["name"] for model in models] == ["paper"]
    assert list((tmp_path / "scratch").iterdir()) == []
