import pytest
import sqlalchemy as sa

from db.errors import StoreError
from db.location import locate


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


def test_no_command_prints_the_password(postgres_url, run, tmp_path, caplog):
    caplog.set_level("DEBUG")
    url = sa.make_url(postgres_url)
    wrong, absent = url.set(password=f"{url.password}x"), url.set(database="absent")
    outcomes = [
        run("results", "list", "--db", postgres_url),
        run("db", "check", "--db", postgres_url),
        run("db", "backup", tmp_path / "b.db", "--db", postgres_url),
        run("db", "copy", postgres_url, "--db", tmp_path / "b.db"),
        run("db", "copy", postgres_url, "--db", postgres_url, status=1),
        run("db", "check", "--json", "--db", wrong.render_as_string(False), status=1),
        run("db", "check", "--db", absent.render_as_string(False), status=1),
    ]
    assert "password authentication failed" in outcomes[-2].err
    assert url.password not in repr(outcomes) + caplog.text
