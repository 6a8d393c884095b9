def test_examples_are_copied_and_nothing_is_overwritten(run, tmp_path):
    (tmp_path / "inline.toml").write_text("mine")
    copied = run("examples", tmp_path, "--json").json
    assert "inline.toml" in copied["warnings"][0]
    assert (tmp_path / "inline.toml").read_text() == "mine"
    assert run("import", tmp_path / "table2.csv", "--json").json["imported"] == 10
    assert run("sweep", "show", tmp_path / "port.s1p", "--json").json["parameters"] == ["S11"]
