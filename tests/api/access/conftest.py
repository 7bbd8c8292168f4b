"""One service with closed reading for all of these tests, as starting one takes seconds."""

from dataclasses import replace

import httpx
import pytest_asyncio

from ems.api.tokens import AccessRole
from tests.service.rig import PATIENCE, Rig


@pytest_asyncio.fixture(scope="package", loop_scope="package")
async def rig(tmp_path_factory):
    """`rig.http` is an operator, beside `rig.viewer` and `rig.stranger`."""
    async with Rig(tmp_path_factory.mktemp("site")) as rig:
        rig.access = replace(rig.access, open_reading=False, allowed_hosts=["EMS.plant.example"])
        viewer = {"Authorization": f"Bearer {rig.tokens.create('guest', AccessRole.VIEWER)}"}
        async with rig.running():
            options = {"base_url": rig.http.base_url, "trust_env": False, "timeout": PATIENCE}
            async with (
                httpx.AsyncClient(**options, headers=viewer) as rig.viewer,
                httpx.AsyncClient(**options) as rig.stranger,
            ):
                await rig.tick(0)
                yield rig
