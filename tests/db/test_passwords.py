import shutil

import pytest
import sqlalchemy as sa

from db.errors import StoreError
from db.location import locate
from tests import EXAMPLES


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:s3cret@127.0.0.1:1/lab",
        "postgres://ann:s3cret%40x@127.0.0.1:1/lab",
        "POSTGRESQL+psycopg2://ann:s3cret#:@127.0.0.1:1/lab",
        " postgresql://ann@127.0.0.1:1/lab?sslmode=require&password=s3cret",
    ],
)
def test_a_location_hides_its_password(url):
    location = locate(url)
    assert location.shown == "postgresql://ann@127.0.0.1:1/lab"
    assert "s3cret" not in repr(location)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:p@s3cret@127.0.0.1/lab",
        "postgresql://ann:s3cret/x@127.0.0.1/lab",
        "postgresql://ann:12/s3cret@127.0.0.1/lab",
        "postgresql://ann:s3cret?x@127.0.0.1/lab",
        "postgresql://ann:s3cret/lab",
        "postgresql:/ann:s3cret@127.0.0.1/lab",
        "postgresql//ann:s3cret@127.0.0.1/lab",
        "mysql://ann:s3cret@127.0.0.1/lab",
        "host=127.0.0.1 password=s3cret",
    ],
)
def test_a_mistyped_url_is_refused_without_being_quoted(url):
    with pytest.raises(StoreError, match="postgresql://user@host/database") as refusal:
        locate(url)
    assert "s3cret" not in str(refusal.value)


def test_the_whole_loop_runs_on_a_server(postgres_url, run, tmp_path, monkeypatch, caplog):
    caplog.set_level("DEBUG", "sqlalchemy")
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "data"))
    iris = "--kind end --guide WR-90 --f0 12GHz --thickness 1.23"
    commands = f"""import table2.csv
        fixture add A {iris} --diameter 4.4
        measure A --file sweeps/pair_clean.s2p
        fixture list
        fixture show A
        results show 11
        results reanalyze 11
        results exclude 12 --reason burr
        results include 12
        results list --failed
        results export --out all.csv --touchstone raw
        fit brass
        model promote brass
        model list
        model show brass
        model export brass --out brass.json
        model import brass.json
        model history
        model suggest --count 1 --kind end
        design inline.toml --trials 0 --register
        tune iris A --k 0.0045 --travel 0
        tune filter practice.toml --unit A1 --file sweeps/practice.s2p
        tune units
        predict {iris} --diameter 4.4
        solve {iris} --k 0.004"""
    outcomes = [
        run(*line.split(), "--db", postgres_url, "--json") for line in commands.splitlines()
    ]
    assert outcomes[-1].json["model"].startswith("brass@")
    assert sa.make_url(postgres_url).password not in repr(outcomes) + caplog.text
    assert not list(tmp_path.rglob("*.sqlite"))


def test_no_command_prints_the_password(postgres_url, run, tmp_path, caplog):
    caplog.set_level("DEBUG")
    url = sa.make_url(postgres_url)
    wrong, absent = url.set(password=f"{url.password}x"), url.set(database="absent")
    outcomes = [
        run("results", "list", "--db", postgres_url),  # It warns that there is no store yet.
        run("import", EXAMPLES / "table2.csv", "--db", postgres_url),
        run("db", "check", "--db", postgres_url),
        run("db", "backup", tmp_path / "b.db", "--db", postgres_url),
        run("db", "copy", postgres_url, "--db", tmp_path / "b.db"),
        run("db", "copy", postgres_url, "--db", postgres_url, status=1),
        run("db", "check", "--json", "--db", wrong.render_as_string(False), status=1),
        run("db", "check", "--db", absent.render_as_string(False), status=1),
    ]
    assert "password authentication failed" in outcomes[-2].err
    assert url.password not in repr(outcomes) + caplog.text
