"""The guide's own commands, for two workshops that share a store and take each step in turn."""

import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.shop import UM, Shop

GUIDE = (Path(__file__).parents[1] / "docs" / "guide.md").read_text(encoding="utf-8")
COMMANDS = re.findall("calib (.*)", "".join(re.findall("```shell(.*?)```", GUIDE, re.DOTALL)))


class Reader:
    """Types the guide's commands for one shop, and has the metal that they need cut and swept."""

    def __init__(self, name, shop, run):
        self.name, self.shop, self._run, self.answers = name, shop, run, {}

    def follow(self, line):
        line = line.replace("shopA", self.name)
        words = shlex.split(line)
        if words[0] == "gauge":
            self._cut_fixtures(Path(words[1]))
        elif words[0] == "measure":
            return self._measure(line)
        elif words[0] == "recut":
            self.article = self.shop.cut_filter(after("--sheet", words))
            self.shop.sweep_filter(self.article, after("--file", words))
        elif "--as-advised" in words:
            return self._tune(words)
        elif words[:2] == ["tune", "filter"]:
            self.second_cut = self.shop.cut_filter(after("--sheet", words))
            self.unit = self.untuned = self.shop.preset_roughly(self.second_cut)
            self.shop.sweep_filter(self.unit, after("--file", words))
        return self._type(words)

    def _type(self, words):
        step = words[1] if words[0] in ("model", "tune") else words[0]
        self.answers[step] = self._run(*words, "--json").json

    def _cut_fixtures(self, report):
        planned = self.answers["suggest"]["irises"]
        self._fixtures = [(drawn, self.shop.cut_fixture(drawn)) for drawn in planned]
        rows = [["part", "width", "length"]]
        rows += [[drawn["name"], *self.shop.gauge(sizes)] for drawn, sizes in self._fixtures]
        report.write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")

    def _measure(self, line):
        for drawn, sizes in self._fixtures:
            words = shlex.split(line.replace("FIXTURE", drawn["name"]))
            self.shop.sweep_fixture(drawn, sizes, after("--file", words))
            self._type(words)

    def _tune(self, words):
        while not (step := self.answers["filter"])["in_spec"] and step["sweep"] < 6:
            self.unit = self.shop.turned(self.unit, step["moves"])
            self.shop.sweep_filter(self.unit, after("--file", words))
            self._type(words)


def after(flag, words):
    return Path(words[words.index(flag) + 1])


def truth_of(part):
    """The worst return loss, insertion loss and rejection at 20 °C, in dB."""
    s11, s21, s22 = np.abs(part.response(np.linspace(10.37e9, 10.43e9, 121)))
    stopped = np.abs(part.response(np.linspace(9.9e9, 10.1e9, 21)).s21)
    return -20 * np.log10([max(s11.max(), s22.max()), s21.min(), stopped.max()])


def test_the_whole_loop_for_two_workshops(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "OCP", None)  # Solids are slow, and have their own tests.
    datasheet = re.search(r"```toml\n(.*?)```", GUIDE, re.DOTALL)[1]
    Path("link.toml").write_text(datasheet, encoding="utf-8")
    a = Reader(
        "shopA", Shop(1, wider=30 * UM, longer=20 * UM, habits=[-20, 30, -10, 20, -25, 15, 0]), run
    )
    b = Reader(
        "shopB", Shop(2, wider=-40 * UM, longer=-15 * UM, habits=[30, -15, 5, 0, 20, -30, 25]), run
    )
    for line in COMMANDS:
        for reader in (a, b) if "shopA" in line else (a,):
            reader.follow(line)

    for reader, other in (a, b), (b, a):
        answers, sheet = reader.answers, Path(reader.name, "first", "dimensions.csv")
        assert answers["design"]["model"] == f"{reader.name}@1"
        assert truth_of(reader.shop.cut_as_its_fixtures(sheet))[0] > 26
        assert truth_of(other.shop.cut_as_its_fixtures(sheet))[0] < 20

        first, second = (truth_of(part)[0] for part in (reader.article, reader.second_cut))
        assert first < 20 < second
        assert truth_of(reader.untuned)[0] < 20

        return_loss, insertion_loss, rejection = truth_of(reader.unit)
        assert return_loss >= 20
        assert insertion_loss <= 0.8
        assert rejection >= 40

        certificate = answers["certificate"]
        stated = {limit["kind"]: limit["value"] for limit in certificate["limits"]}
        assert certificate["in_spec"]
        assert Path(certificate["file"]).read_bytes()[:4] == b"%PDF"
        assert (
            certificate["revision"] == answers["recut"]["revision"] == answers["report"]["revision"]
        )
        worse_port = min(stated["return_loss"], stated["output_return_loss"])
        assert worse_port == pytest.approx(return_loss, abs=0.3)
        assert stated["insertion_loss"] == pytest.approx(insertion_loss, abs=0.02)
        assert stated["rejection"] == pytest.approx(rejection, abs=0.3)
