import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ems.api.tokens import AccessRole, TokenFile, find_token
from ems.cli import main
from ems.cli.logs import TextLines
from ems.store.opening import open_store
from tests.store.entries import UNITS, cycle

RESTORE = ["restore", "monday.backup", "--database", "sqlite:///new.sqlite", "--tokens", "new.json"]


@pytest.fixture(autouse=True)
def _a_site(_local_files_in_a_scratch_folder, monkeypatch):
    for name in ("EMS_DATABASE", "EMS_TOKENS"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("ems.cli.start_logging", lambda _: TextLines())
    with open_store("sqlite:///ems.sqlite", UNITS) as (store, _):
        store.save(cycle(0))


def tables(file):
    with closing(sqlite3.connect(file)) as database:
        return set(database.execute("SELECT name FROM sqlite_master"))


@pytest.mark.slow
def test_a_restored_site_knows_its_users_and_has_the_same_tables(url, capsys):
    with open_store(url, UNITS):
        secret = TokenFile(Path("ems-tokens.json")).create("anna", AccessRole.OPERATOR)
        assert main(["backup", "monday.backup", "--database", url]) == 0
    assert main(RESTORE) == 0
    assert "tokens of anna" in capsys.readouterr().out
    assert find_token(TokenFile(Path("new.json")).read(), secret).role == AccessRole.OPERATOR
    assert Path("new.json").stat().st_mode & 0o777 == 0o600
    assert tables("new.sqlite") == tables("ems.sqlite")


def test_a_restore_brings_no_revoked_token_back_into_a_file(capsys):
    tokens = TokenFile(Path("new.json"))
    tokens.create("anna", AccessRole.OPERATOR)
    assert main(["backup", "monday.backup", "--tokens", "new.json"]) == 0
    tokens.revoke("anna")
    assert (main(RESTORE), tokens.read()) == (0, [])
    assert "without the backup's tokens of anna" in capsys.readouterr().err


@pytest.mark.parametrize(("text", "words"), [(None, "there is none in"), ("{", "not a file of tokens")])
def test_a_backup_without_tokens_has_the_old_form_and_both_commands_say_so(capsys, text, words):
    if text:
        Path("ems-tokens.json").write_text(text)
    assert main(["backup", "monday.backup"]) == 0
    assert words in capsys.readouterr().err
    assert tables("monday.backup") == tables("ems.sqlite")
    assert main(RESTORE) == 0
    assert "ems token create" in capsys.readouterr().err
    assert (Path("new.sqlite").exists(), Path("new.json").exists()) == (True, False)


def test_damaged_tokens_are_refused_before_anything_is_restored(capsys):
    TokenFile(Path("ems-tokens.json")).create("anna", AccessRole.OPERATOR)
    assert main(["backup", "monday.backup"]) == 0
    with closing(sqlite3.connect("monday.backup")) as backup, backup:
        backup.execute("UPDATE ems_backup_tokens SET text = '[]'")
    assert main(RESTORE) == 2
    assert "its tokens are damaged" in capsys.readouterr().err
    assert not list(Path().glob("new.*"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mode", "configured", "words"),
    [
        ("auto", "shadow", "brings back auto"),
        ("shadow", "auto", "brings back shadow"),
        ("auto", "auto", "made in auto"),
    ],
)
def test_a_restore_names_the_mode(capsys, mode, configured, words):
    with open_store("sqlite:///ems.sqlite", UNITS) as (store, _):
        store.save(cycle(60, memory={"mode": {"set": mode, "configured": configured}}))
    assert (main(["backup", "monday.backup"]), main(RESTORE)) == (0, 0)
    assert words in capsys.readouterr().out
