import pytest_asyncio

from tests.api.commands.operator import Operator
from tests.service.rig import running


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def operator(tmp_path_factory):
    """One service for a module, after its first cycle."""
    async with running(tmp_path_factory.mktemp("site"), "control.hlc.horizon=1 h") as rig:
        operator = Operator(rig)
        await operator.cycle({"tank.temperature": [70, 70]})
        yield operator
