"""Energy, cost and savings."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from fastapi import APIRouter
from pydantic import Field

from ems.analysis.kpi.billing import SLOT
from ems.analysis.kpi.report import Figures
from ems.api.errors import ApiError, invalid
from ems.api.parameters import AskedPeriod, Running
from ems.api.shapes import Time
from ems.core.times import DAY

LONGEST = 3660 * DAY

router = APIRouter(tags=["history"])
# One at a time, so that replays never crowd out the controller, and each finds what the one before has worked out.
_worker = ThreadPoolExecutor(1, "kpis")


class Kpis(Figures):
    start: Time = Field(serialization_alias="from")
    """Rounded down to a quarter hour."""
    end: Time = Field(serialization_alias="to")
    """Rounded up to a quarter hour, but no later than the last cycle."""
    currency: str = Field(examples=["EUR"])


@router.get("/kpis")
async def kpis(service: Running, period: AskedPeriod) -> Kpis:
    """The figures of a period of up to ten years, by default the last 24 h of plant time. Savings are estimates."""
    if not service.store.signal_ids:
        raise ApiError(503, "database_failed", "The database has not been reached since the service started.")
    site, latest = service.site_with_series, service.store.last_cycle or service.now
    end = latest if period.end is None else period.end
    start = end - DAY if period.start is None else period.start
    start -= start % SLOT
    end = max(start, min(end + -end % SLOT, latest))
    if end - start > LONGEST:
        raise invalid("from", "The period is longer than ten years. Ask for a shorter one.")
    figures = await asyncio.get_running_loop().run_in_executor(_worker, service.books.figures, site, start, end)
    return Kpis(**dict(figures), start=start, end=end, currency=site.currency)
