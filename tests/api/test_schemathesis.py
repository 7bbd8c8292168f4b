"""Schemathesis sends what the OpenAPI description allows, and what it forbids, to every route of the real service."""

import asyncio
import os
import sys
from itertools import count
from pathlib import Path

import pytest

from tests.api.test_extreme_values import PUSHED_PRICE
from tests.service.rig import running

pytestmark = pytest.mark.slow

SECONDS = os.environ.get("EMS_FUZZ_SECONDS", "35")
SEED = os.environ.get("EMS_FUZZ_SEED", "1")
HOOKS = str(Path(__file__).with_name("fuzz_hooks.py"))
OPTIONS = [
    *("--checks", "not_a_server_error,response_schema_conformance,content_type_conformance"),
    *("--exclude-path", "/api/v1/events"),  # It never ends.
    *("--seed", SEED, "--max-time", SECONDS, "--generation-database", "none", "--max-redirects", "0"),
    *("--request-timeout", "120", "--suppress-health-check", "all", "--no-shrink", "--continue-on-failure"),
    "--no-color",
]


async def test_no_request_causes_a_server_error_or_stops_the_cycles(tmp_path):
    async with running(tmp_path, *PUSHED_PRICE) as rig:
        minutes = count()
        await rig.tick(next(minutes) * 60)
        process = await asyncio.create_subprocess_exec(
            Path(sys.executable).with_name("schemathesis"),
            *("run", str(rig.http.base_url.join("/openapi.json")), "--header", f"Authorization: Bearer {rig.token}"),
            *OPTIONS,
            cwd=tmp_path,
            env=os.environ | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1", "SCHEMATHESIS_HOOKS": HOOKS},
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
        )
        fuzzing = asyncio.create_task(process.communicate())
        try:
            # What was accepted must also be harmless to the cycles that use it.
            while not fuzzing.done():
                await asyncio.wait([fuzzing], timeout=3)
                await rig.tick(next(minutes) * 60)
        finally:
            if process.returncode is None:
                process.kill()
            output = (await fuzzing)[0].decode()
        print(output)
        assert process.returncode == 0, output
        kinds = {alarm["kind"] for alarm in await rig.get("alarms", limit=10_000)}
        assert not kinds & {"cycle_failed", "records_lost"}
        assert "done" in {entry["outcome"] for entry in await rig.get("audit", limit=10_000)}
