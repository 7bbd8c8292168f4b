"""Every test that takes `url` or `store` runs on SQLite and on PostgreSQL."""

from contextlib import ExitStack

import pytest

from ems.store.opening import open_store
from tests.store.entries import UNITS
from tests.store.postgres import throwaway_server


@pytest.fixture(scope="session")
def postgres():
    with throwaway_server() as server:
        yield server


@pytest.fixture(autouse=True)
def _local_files_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["sqlite", "postgres"])
def url(request, tmp_path):
    """Of an empty database."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'ems.sqlite'}"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def restart(url):
    """Closes the store that it gave last, and opens it again."""
    with ExitStack() as stack:

        def reopen(units=UNITS):
            stack.close()
            return stack.enter_context(open_store(url, units))[0]

        yield reopen


@pytest.fixture
def store(restart):
    return restart()
