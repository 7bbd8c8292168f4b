import os

import pytest
from sqlalchemy import MetaData, create_engine

from ems.store.database import open_database


@pytest.fixture
def url(tmp_path):
    """An empty database: a SQLite file, or the one in EMS_TEST_DATABASE, whose tables are dropped."""
    named = os.environ.get("EMS_TEST_DATABASE")
    if named is None:
        return f"sqlite:///{tmp_path / 'ems.sqlite'}"
    engine, found = create_engine(named), MetaData()
    found.reflect(engine)
    found.drop_all(engine)
    engine.dispose()
    return named


@pytest.fixture
def engine(url):
    with open_database(url) as engine:
        yield engine
