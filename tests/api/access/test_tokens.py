"""`ems token`, and what the policy makes of its file."""

import json
import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ems.api.access.policy import AccessOptions, Policy
from ems.api.errors import ApiError
from ems.api.tokens import AccessRole, TokenFile
from ems.cli import main
from ems.cli.logs import JsonLines, TextLines
from ems.core.errors import InputError


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("EMS_TOKENS", raising=False)
    return TokenFile(Path("ems-tokens.json"))


def status_of(policy, secret, needed):
    try:
        policy.check_role(policy.identify(f"Bearer {secret}"), needed)
    except ApiError as error:
        return error.status
    return 200


def test_a_token_is_shown_once_and_stored_hashed(file, capsys):
    assert main(["token", "create", "anna", "--role", "operator"]) == 0
    secret = capsys.readouterr().out.strip()
    assert status_of(Policy(AccessOptions(file.path)), secret, AccessRole.OPERATOR) == 200
    assert secret.removeprefix("ems_") not in file.path.read_text()
    assert file.path.stat().st_mode & 0o777 == 0o600
    assert main(["token", "list", "--json"]) == 0
    (listed,) = json.loads(capsys.readouterr().out)["tokens"]
    assert (list(listed), listed["name"], listed["role"]) == (["name", "role", "created"], "anna", "operator")


def test_the_first_token_does_not_come_back_after_its_revocation(file):
    create = ["token", "create", "first", "--if-none"]
    assert (main(create), main(create), [token.role for token in file.read()]) == (0, 0, ["viewer"])
    assert (main(["token", "revoke", "first"]), main(create), file.read()) == (0, 0, [])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["create", "anna"], "already"),
        (["create", "two\nlines"], "cannot name a token"),
        (["revoke", "ana"], "Did you mean 'anna'?"),
        (["create", "bob", "--tokens", "nowhere/tokens.json"], "cannot be written"),
        (["list", "--tokens", "."], "cannot be read"),
    ],
)
def test_mistakes_are_explained_and_change_nothing(file, capsys, arguments, words):
    file.create("anna", AccessRole.VIEWER)
    before = file.read()
    assert main(["token", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert (file.read(), list(Path.cwd().iterdir())) == (before, [file.path])


def test_commands_at_the_same_time_lose_nothing(file, monkeypatch):
    monkeypatch.setattr("ems.api.tokens.LOCK_PATIENCE", 60)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda name: file.create(name, AccessRole.VIEWER), "abcdefgh"))
    assert sorted(token.name for token in file.read()) == list("abcdefgh")


def test_reading_closes_with_the_first_token_and_does_not_open_again(file):
    policy = Policy(AccessOptions(file.path))
    assert [status_of(policy, "", role) for role in AccessRole] == [200, 401]
    secret = file.create("anna", AccessRole.OPERATOR)
    assert [status_of(policy, each, AccessRole.VIEWER) for each in ("", secret)] == [401, 200]
    file.path.unlink()
    assert [status_of(policy, each, AccessRole.VIEWER) for each in ("", secret)] == [401, 401]


@pytest.mark.parametrize("damage", ["", "[]", '{"tokens": [{"name": "anna"}]}', '{"tokens": [7]}'])
def test_a_damaged_file_opens_nothing(file, damage):
    policy = Policy(AccessOptions(file.path))
    file.path.write_text(damage)
    assert [status_of(policy, "", needed) for needed in (*AccessRole, None)] == [503, 503, 200]
    with pytest.raises(InputError, match="not a file of tokens"):
        Policy(AccessOptions(file.path))


@pytest.mark.parametrize("lines", [TextLines, JsonLines])
def test_no_log_line_shows_a_token(file, lines):
    record = logging.makeLogRecord({"msg": f"sent {file.create('anna', AccessRole.VIEWER)}."})
    assert "sent ems_***." in lines().format(record)
