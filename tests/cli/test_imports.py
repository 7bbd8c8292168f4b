import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

SERVICE = {"fastapi", "uvicorn", "sqlalchemy", "alembic", "asyncua", "pymodbus", "apscheduler", "openpyxl"}
PLANNING = {"pyomo", "highspy", "pint", "pydantic"}


@pytest.mark.parametrize(
    ("commands", "unwanted"), [("check plan simulate", SERVICE), ("token run demo", SERVICE | PLANNING)]
)
def test_a_command_starts_without_the_libraries_of_others(commands, unwanted):
    imports = "".join(f"import ems.cli.commands.{name}; " for name in commands.split())
    ended = subprocess.run([sys.executable, "-c", f"{imports}import sys; print(*sys.modules)"], capture_output=True)
    loaded = set(ended.stdout.decode().split())
    assert "ems.cli" in loaded
    assert loaded & unwanted == set()
