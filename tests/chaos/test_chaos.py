from datetime import date

import pytest

from ems.examples import DEFAULT_EXAMPLE, write_example
from tests.chaos.faults import KINDS
from tests.chaos.run import run_chaos

pytestmark = pytest.mark.slow


async def test_a_morning_with_every_kind_of_fault(tmp_path):
    files = write_example(DEFAULT_EXAMPLE, tmp_path, date(2024, 1, 8))[:1]
    figures = await run_chaos(files, tmp_path, "2024-01-08T03:00", minutes=420, faults=len(KINDS), seed=1)
    assert figures.failures(least_share=0.7) == [], str(figures)
    assert figures.batches > 0
    assert {"plc_link", "bad_sensor", "store"} <= figures.alarms.keys()
