"""Alembic migrations. `ems.store.database` runs them at start."""
