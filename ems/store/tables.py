"""The schema. Times are Unix seconds of the plant's clock. A change here needs a migration."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
)

VERSION_TABLE = "ems_version"
"""Not Alembic's default name, so that another program's database is never taken for ours."""

metadata = MetaData()

signals = Table(
    "signals",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("unit", Text, nullable=False),
)

# The key is the only index, and it keeps each signal's rows together in order of time.
samples = Table(
    "samples",
    metadata,
    Column("signal_id", Integer, primary_key=True),
    Column("time", BigInteger, primary_key=True),
    Column("value", Double),
    Column("quality", SmallInteger, nullable=False),
    sqlite_with_rowid=False,
)

cycles = Table(
    "cycles",
    metadata,
    Column("time", BigInteger, primary_key=True, autoincrement=False),
    Column("mode", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("rung", Text, nullable=False),
    Column("in_control", Boolean, nullable=False),
    Column("seconds", Double, nullable=False),
    sqlite_with_rowid=False,
)

# One row for each hour with a cycle. The last three columns are null while it is being written.
hours = Table(
    "hours",
    metadata,
    Column("time", BigInteger, primary_key=True, autoincrement=False),
    Column("state", SmallInteger, nullable=False),
    Column("first_cycle", BigInteger),
    Column("last_cycle", BigInteger),
    Column("depth", SmallInteger),
    Index("hours_by_state", "state", "time"),
    sqlite_with_rowid=False,
)

# All signals of an hour in one row, as a year of a row for each takes a second to fetch.
rollups = Table(
    "rollups",
    metadata,
    Column("time", BigInteger, primary_key=True, autoincrement=False),
    Column("packed", LargeBinary, nullable=False),
)

kpi_days = Table(
    "kpi_days",
    metadata,
    Column("time", BigInteger, primary_key=True, autoincrement=False),
    Column("packed", LargeBinary, nullable=False),
)

plans = Table(
    "plans",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("layer", Text, nullable=False),
    Column("time", BigInteger, nullable=False),
    Column("step", Integer, nullable=False),
    Column("steps", Integer, nullable=False),
    Column("status", Text, nullable=False),
    Column("cost", Double, nullable=False),
    Column("objective", Double),
    Column("seconds", Double, nullable=False),
    Column("packed", LargeBinary, nullable=False),
    Index("plans_by_time", "layer", "time"),
    Index("plans_in_order", "layer", "id"),
)

# A schedule may use a batch's name again on another day.
batches = Table(
    "batches",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False),
    Column("consumer", Text, nullable=False),
    Column("recipe", Text, nullable=False),
    Column("start", BigInteger, nullable=False),
    Column("status", Text, nullable=False),
    Column("scheduled", Boolean, nullable=False),
    Column("started", BigInteger),
    Column("finished", BigInteger),
    Column("affected", Boolean, nullable=False),
    Column("heat", Double),
    Index("batches_by_name", "name"),
    Index("batches_by_start", "start"),
)

alarms = Table(
    "alarms",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("severity", Text, nullable=False),
    Column("message", Text, nullable=False),
    Column("raised", BigInteger, nullable=False),
    Column("cleared", BigInteger),
    Column("acknowledged", BigInteger),
    Index("alarms_by_cleared", "cleared"),
)

# What must outlast a restart, such as what the predictor has learnt. JSON as text: PostgreSQL's own type has no NaN.
memory = Table(
    "memory",
    metadata,
    Column("key", Text, primary_key=True),
    Column("value", Text, nullable=False),
)

# Here alone, `time` is the wall clock's.
audit = Table(
    "audit",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("time", BigInteger, nullable=False),
    Column("plant_time", BigInteger, nullable=False),
    Column("who", Text),
    Column("address", Text, nullable=False),
    Column("method", Text, nullable=False),
    Column("path", Text, nullable=False),
    Column("body", Text, nullable=False),
    Column("status", SmallInteger, nullable=False),
    Index("audit_by_time", "time"),
)
