"""Today's service opens the database of each release, and loses nothing of it."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import func, select

from ems.store.backup import restore
from ems.store.opening import open_store
from ems.store.tables import VERSION_TABLE, metadata
from tests.service.rig import running

pytestmark = [
    pytest.mark.slow,
    pytest.mark.parametrize("dump", sorted(Path(__file__).parent.glob("*.sql")), ids=lambda path: path.stem),
]


def load(dump, file):
    """Gives the number of rows in each table."""
    with closing(sqlite3.connect(file)) as connection:
        connection.executescript(dump.read_text(encoding="utf-8"))
        names = {name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
        return {
            name: connection.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in names - {VERSION_TABLE}
        }


def test_every_row_arrives_in_todays_schema(dump, url, tmp_path):
    rows = load(dump, tmp_path / "old.backup")
    assert all(rows.values())
    restore(tmp_path / "old.backup", url)
    with open_store(url, {}) as (store, _), store.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []
        counts = {name: connection.scalar(select(func.count()).select_from(metadata.tables[name])) for name in rows}
    assert counts == rows


async def test_the_service_serves_it_and_goes_on(dump, tmp_path):
    load(dump, tmp_path / "ems.sqlite")
    async with running(tmp_path) as rig:
        history = await rig.get("history?signal=tank.temperature&from=2024-01-01T00:00Z&step=1d")
        assert history["values"]["tank.temperature"] == [80, 70.5]
        assert len((await rig.get("schedules/hlc?at=2024-01-01T00:09Z"))["values"]["tank.soc_min"]) == 8
        assert (await rig.get("kpis?from=2024-01-01T00:00Z&to=2024-01-02T00:00Z"))["cost"] == pytest.approx(0.4)
        assert len(await rig.get("alarms?acknowledged=true")) == 1
        await rig.tick(25 * 3600 + 120, {"tank.temperature": [71, 71]})
        assert rig.service.in_control
        assert {"S1", "S3"} <= {batch["id"] for batch in await rig.get("batches")}
