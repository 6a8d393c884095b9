"""What the bench refuses, and what it leaves behind however it is stopped."""

import json
import signal
import subprocess
import sys
from copy import deepcopy

import numpy as np
import pytest

from calib.web.bench.forms import MOST_BYTES
from calib.workflows.measuring.default_analyzer import Address, save_address, saved_address
from db import tuning
from db.results import EVERY, count_results
from db.store import Store
from db.sweeps import sweeps_without_result
from instruments.analyzers import visa
from tests.web.bench.benches import (
    SMALL,
    SMALL_SPEC,
    Bench,
    client_for,
    eventually,
    first,
    has_advice,
)
from tests.web.serving import serving

TAKEN = {
    "name": "A-end",
    "kind": "end",
    "guide": "WR-90",
    "f0": "12 GHz",
    "thickness": "1.1 mm",
    "size": "3.3 mm",
}


def test_every_write_from_elsewhere_is_refused(practice):
    client, port = practice.client, practice.url.rpartition(":")[2]
    body = json.dumps({"fields": {"fixture": "A-end"}})
    strangers = [
        "http://example.invalid",
        "null",
        "",
        "http://127.0.0.1:1",
        f"https://127.0.0.1:{port}",
    ]
    for path in "/api/bench/fixtures/remove", "/api/bench/tune/start", "/measure", "/api/design":
        for origin in strangers:
            assert client.post(path, content=body, headers={"Origin": origin}).status_code == 403
        assert client.post(path, headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
    rebound = {"Host": f"example.invalid:{port}", "Origin": f"http://example.invalid:{port}"}
    assert client.post("/api/bench/fixtures/remove", content=body, headers=rebound).is_client_error
    assert client.get("/measure", headers=rebound).is_client_error
    del client.headers["Origin"]
    assert client.post("/api/bench/fixtures/remove", content=body).status_code == 403
    assert "A-end" in practice.get("fixtures").json()["names"]

    client.post("/api/bench/fixtures/remove", content=body, headers={"Origin": practice.url})
    assert "A-end" not in practice.get("fixtures").json()["names"]


def test_only_the_screens_may_run_scripts_and_only_ours(practice):
    for path in "/measure", "/tune", "/design":
        policy = practice.client.get(path).headers["Content-Security-Policy"]
        assert "default-src 'none'; script-src 'self';" in policy
        assert "unsafe" not in policy
    results = practice.client.get("/results")
    assert "script-src" not in results.headers["Content-Security-Policy"]
    assert '<a href="/tune">' in results.text
    for path in "/static/..%2Fserver.py", "/records/..%5Cpractice.sqlite", "/records/none.html":
        assert practice.client.get(path).status_code == 404


def test_the_read_only_service_has_no_screens(tmp_path):
    with serving(tmp_path / "store.sqlite") as url, client_for(url) as client:
        assert client.get("/measure").status_code == 404
        assert "/tune" not in client.get("/results").text


@pytest.mark.parametrize("field", MOST_BYTES)
def test_a_file_beyond_the_commands_limit_is_refused_unread(practice, field):
    head = {"files": [{"field": field, "name": "big", "size": MOST_BYTES[field] + 1}]}
    reply = practice.client.post("/api/bench/recut", content=json.dumps(head) + "\n")
    assert reply.status_code == 413
    assert "'big' is larger" in reply.json()["error"]


def test_requests_that_make_no_sense_are_explained(practice):
    cut_short = json.dumps({"files": [{"field": "sweeps", "name": "a", "size": 9}]}) + "\nabc"
    for content in "{", "[]", '{"fields": {"fixture": "\\u0000"}}', cut_short, "x" * 10**6:
        reply = practice.client.post("/api/bench/measure/files", content=content)
        assert reply.status_code in (413, 422)
        assert reply.json()["error"]
    for path, fields, words in [
        ("measure/sweep", {"fixture": "A-end", "repeats": "0"}, "from 1 to 100"),
        (
            "measure/sweep",
            {"fixture": "A-end", "turns": "nan"},
            "Turns: 'nan' is not a finite number",
        ),
        ("measure/sweep", {"fixture": "C-input", "shorted": "on"}, "one cavity"),
        ("results/exclude", {"result": "7", "reason": "loose"}, "7"),
        ("fixtures/add", {"name": "x", "kind": "top"}, "Kind: 'top' is not one of"),
        ("fixtures/add", TAKEN, "'A-end' exists with another"),
        ("tune/start", {"spec": "folder/small.toml"}, "Serial is missing"),
        ("tune/key/done", {"job": "old", "step": "1"}, "does not have the analyzer"),
        ("recut", {"text": SMALL_SPEC}, "dimensions.csv"),
        ("designs/old/files", {}, "Press Design again"),
    ]:
        reply = practice.post(path, **fields)
        assert reply.is_client_error, path
        assert words in reply.json()["error"]


def test_a_request_names_no_file(practice, tmp_path):
    (tmp_path / "m.txt").write_text("0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n", encoding="utf-8")
    text = 'f0 = "12 GHz"\nbandwidth = "54 MHz"\norder = 2\nreturn_loss_db = 20\n'
    for key in "matrix_file", "golden":
        named = f"{text}{key} = {json.dumps(str(tmp_path / 'm.txt'))}\n"
        upload = [("spec", "up.toml", named.encode())]
        assert "names a file" in practice.post("tune/start", upload, serial="1").json()["error"]
        assert "names a file" in practice.post("spec", text=named).json()["problem"]
        assert "names a file" in practice.post("design", text=named).json()["error"]
    for choice in "examples/../../../pyproject.toml", f"folder/{tmp_path / 'small.toml'}":
        assert "not in the list" in practice.post("spec/open", spec=choice).json()["error"]
    built = text + 'guide = "WR-90"\nthickness = 1\n'
    assert practice.post("design", text=built, model=str(tmp_path / "m.txt")).status_code == 404

    # The working folder's own specs may, as on the command line.
    (tmp_path / "own.toml").write_text(text + 'matrix_file = "m.txt"\n', encoding="utf-8")
    own = practice.post("spec/open", spec="folder/own.toml").json()["text"]
    assert 'matrix_file = "m.txt"' in own
    assert practice.post("spec", text=own, origin="folder/own.toml").json()["problem"] is None
    for other in {"text": own.replace("m.txt", "small.toml")}, {"origin": "folder/small.toml"}:
        asked = {"text": own, "origin": "folder/own.toml"} | other
        assert "names a file" in practice.post("spec", **asked).json()["problem"]


def test_visa_searches_only_when_asked(bench, analyzer, monkeypatch):
    searches = []
    monkeypatch.setattr(visa, "list_resources", lambda: searches.append(1) or ["GPIB0::16::INSTR"])
    for path in "/measure", "/tune", "/design":
        bench.client.get(path)
    bench.post("analyzer/check", address=analyzer.resource, save="on")
    assert searches == []
    assert saved_address() == Address(analyzer.resource)
    assert bench.post("analyzer/search").json() == {"addresses": ["GPIB0::16::INSTR"]}


def test_practice_touches_no_other_analyzer_and_no_default(practice, analyzer, monkeypatch):
    monkeypatch.setattr(visa, "list_resources", pytest.fail)
    own = practice.station.rig.resource
    assert practice.post("analyzer/check", address=analyzer.resource).status_code == 422
    assert practice.post("analyzer/check", address=own, save="on").status_code == 422
    assert practice.post("analyzer/search").status_code == 422
    assert not analyzer.received
    assert saved_address() is None


def test_a_failed_check_is_told_in_plain_words_and_changes_nothing(bench, analyzer):
    analyzer.state.source_on = False
    answer = bench.post("analyzer/check", address=analyzer.resource, points=401).json()
    assert "It could not be set up" in answer["html"]
    assert "RF output is off" in answer["html"]
    assert bench.station.hookup.points == 201


def test_one_tab_has_the_analyzer_and_closing_it_loses_nothing(bench, analyzer):
    as_found = deepcopy(analyzer.state)
    with bench.watch("tune/start", **SMALL) as lines:
        line = first(lines, has_advice)
        assert analyzer.state != as_found
        for path in "tune/start", "analyzer/check":
            refused = bench.post(path, address=analyzer.resource, **SMALL)
            assert refused.status_code == 409
            assert "tuning unit '1'" in refused.json()["error"]
        assert bench.post("tune/key/done", job="another tab", step=line["step"]).status_code == 409
        key = {"job": line["job"], "step": line["step"]}
        analyzer.device.turn({"R2": 0.25})
        bench.post("tune/key/note", turns="R2=1/4", **key).raise_for_status()
        noted = first(lines, lambda line: line["turned"])
        first(lines, lambda line: line["sweep"]["number"] > noted["sweep"]["number"] + 1)
    eventually(lambda: bench.post("analyzer/check", address=analyzer.resource).is_success)
    assert analyzer.state == as_found
    steps = tuning.history(bench.station.store, "small", "1")
    assert [step.turned for step in steps] == [{}, {"R2": 0.25}]


def test_a_key_pressed_twice_reports_the_turns_once(bench, analyzer):
    with bench.watch("tune/start", **SMALL) as lines:
        line = first(lines, has_advice)
        skipped, *made = line["advice"]["moves"]
        turns = {move["screw"]: move["turns"] for move in made}
        analyzer.device.turn(turns)
        key = {"job": line["job"], "step": line["step"]}
        bench.post("tune/key/note", turns=f"{skipped['screw']}=0", **key).raise_for_status()
        bench.post("tune/key/done", **key).raise_for_status()
        assert bench.post("tune/key/done", **key).status_code == 409
        steps = tuning.history(bench.station.store, "small", "1")
    assert [step.turned for step in steps] == [{}, turns]
    assert steps[1].finding.document["warnings"] == []


def test_a_measurement_waits_for_each_step_and_keeps_its_sweeps_if_left(practice):
    store, instructions = practice.station.store, {}
    with practice.watch("measure/sweep", fixture="A-end", repeats="2", shorted="on") as lines:
        for line in lines:
            if line["instruction"] and line["step"] not in instructions:
                instructions[line["step"]] = line["instruction"]
                early = practice.post("measure/go-on", job=line["job"], step=line["step"] - 1)
                assert early.status_code == 409
                practice.post("measure/go-on", job=line["job"], step=line["step"])
    assert [words.split()[0] for words in instructions.values()] == ["Sweep", "Short", "Move"]
    assert "Mean of 2 sweeps" in line["html"]
    assert "Cavities 2.4 MHz apart" in line["html"]

    with practice.watch("measure/sweep", fixture="C-input", repeats="2") as lines:
        first(lines, lambda line: line["instruction"])
    assert "What was swept is kept" in eventually(lambda: practice.terminal)[0]
    assert (len(sweeps_without_result(store)), count_results(store, EVERY)) == (1, 1)


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_puts_the_analyzer_back_and_stores_the_last_sweep(analyzer, tmp_path):
    save_address(Address(analyzer.resource))
    as_found, db = deepcopy(analyzer.state), tmp_path / "store.sqlite"
    command = [sys.executable, "-m", "calib", "bench", "--no-browser", "--port", "0", "--db", db]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            url = run.stdout.readline().split()[-1].removesuffix("/measure")
            assert url.startswith("http://127.0.0.1:")
            upload = [("spec", "small.toml", SMALL_SPEC.encode())]
            with client_for(url) as client:
                bench = Bench(url, None, client, [])
                with bench.watch("tune/start", upload, serial="1") as lines:
                    stored = first(lines, has_advice)["sweep"]["number"]
                    first(lines, lambda line: line["sweep"]["number"] > stored)
                    run.send_signal(signal.SIGINT)
                    assert first(lines, lambda line: line["ended"])["sweep"]["verdict"] is None
            assert run.wait(60) == 0
        finally:
            run.kill()
        assert "Traceback" not in run.stderr.read()
    assert analyzer.state == as_found
    with Store.open(db) as store:
        assert len(tuning.history(store, "small", "1")) == 2


def test_a_second_bench_on_the_port_names_the_first(practice, run):
    port = practice.url.rpartition(":")[2]
    assert f"{practice.url}/measure" in run("bench", "--no-browser", "--port", port, status=1).err


@pytest.mark.parametrize("s", [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, 0], [0, 0]]])
def test_what_is_no_filter_is_never_in_spec(bench, analyzer, s):
    """Open cables, a through line and two loads. The last two are very well matched."""
    masks = "\n[[ripple]]\nmax_db = 1\n[[group_delay]]\nmax_ns = 9\n"
    upload = [("spec", "masked.toml", (SMALL_SPEC + masks).encode())]
    analyzer.device = lambda frequency: np.tile(np.array(s, complex), (frequency.size, 1, 1))
    with bench.watch("tune/start", upload, serial="1") as lines:
        line = first(lines, lambda line: line["bars"] and line["sweep"]["verdict"] != "waiting")
    assert line["sweep"]["verdict"] in ("fail", "open")
    assert line["warnings"]
    assert not any(row["to_go"] for row in line["bars"]["rows"])
