"""What was measured, computed and commanded."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from ems.api.errors import ApiError
from ems.api.parameters import AskedPeriod, Period, Running, read_step
from ems.api.routes.records.history_formats import Page, as_csv, as_json
from ems.api.shapes import QualityName, Rung, SignalTable, Time
from ems.core.errors import suggest
from ems.core.times import DAY, MINUTE, utc_text
from ems.service.loop.service import Service
from ems.store.database import snapshot
from ems.store.history.reader import HistoryReader, recorded_steps

MOST_VALUES = 200_000
"""Steps times signals."""
MOST_SAMPLES = 15 * MOST_VALUES
"""That a page reads one by one, for lack of a roll-up that fits its steps."""

router = APIRouter(tags=["history"])
# However many ask, few threads compete with the controller for the interpreter.
_readers = ThreadPoolExecutor(2, "history")
_CSV = "time,tank.temperature [degC],tank.temperature quality,rung\r\n2024-01-31T06:00:00Z,84.5,good,normal\r\n"


class History(SignalTable):
    quality: dict[str, list[QualityName | None]]
    """By signal: the worst within each step."""
    rung: list[Rung | None]
    """The worst fallback level within each step. Null where no cycle ran."""
    hourly_until: Time | None
    """Before this time only hourly means are left, which shorter steps repeat. Null if the page has none such."""
    next: str | None = Field(examples=["/api/v1/history?signal=tank.soc&from=2024-02-01T00%3A00%3A00Z&limit=1440"])
    """The path of the next page, also in the `Link` header. Null on the last."""


@router.get("/history", response_model=History, responses={200: {"content": {"text/csv": {"example": _CSV}}}})
async def history(
    request: Request,
    service: Running,
    period: AskedPeriod,
    signal: Annotated[list[str] | None, Query(description="Repeated, or with commas. By default all.")] = None,
    step: Annotated[str | None, Query(description="Such as '15 min'. By default one cycle.")] = None,
    limit: Annotated[int | None, Query(ge=1, le=MOST_VALUES, description="The most steps on a page.")] = None,
    form: Annotated[Literal["json", "csv"] | None, Query(alias="format", description="By default by `Accept`.")] = None,
) -> Response:
    """The mean of each step, by default over the last 24 h of plant time. At most 200,000 values a page."""
    if not service.store.signal_ids:
        raise ApiError(503, "database_failed", "The database has not been reached since the service started.")
    names, asked = _read_signals(service, signal or []), _steps(service, period, read_step(step) if step else None)
    is_csv = form == "csv" or (form is None and request.headers.get("accept", "").startswith("text/csv"))

    def answer() -> Response:
        page, rest = _read_page(service, names, asked, limit)
        link = None
        if rest is not None:
            query = {"from": utc_text(rest), "to": utc_text(asked.stop), "step": f"{asked.step // MINUTE}min"}
            query |= {"limit": str(limit), "format": "csv" if is_csv else "json"}
            link = f"{request.url.path}?{urlencode(query | ({'signal': ','.join(names)} if signal else {}))}"
        headers = {"Vary": "Accept"} | ({"Link": f'<{link}>; rel="next"'} if link else {})
        if is_csv:
            headers["Content-Disposition"] = 'attachment; filename="history.csv"'
            return Response(as_csv(page), media_type="text/csv", headers=headers)
        return Response(as_json(page, link), media_type="application/json", headers=headers)

    return await asyncio.get_running_loop().run_in_executor(_readers, answer)


def _read_page(service: Service, names: list[str], asked: range, limit: int | None) -> tuple[Page, int | None]:
    """Also gives the start of the next page."""
    store = service.store
    with snapshot(store.engine) as connection:
        recorded = recorded_steps(connection, asked)
        fitting = max(MOST_VALUES // len(names), 1)
        if limit is None and len(recorded) > fitting:
            message = (
                f"That is {len(recorded) * len(names):,} values, and the limit is {MOST_VALUES:,}. "
                f"Ask for a longer step, a shorter range, fewer signals, or pages with limit={fitting}."
            )
            raise ApiError(422, "too_many_values", message, "step")
        end = recorded.start + min(limit or fitting, fitting) * recorded.step
        steps = range(recorded.start, min(end, recorded.stop), recorded.step)
        reader = HistoryReader(connection, steps)
        affordable = reader.steps_within(MOST_SAMPLES // len(names), service.site.control.cycle)
        if affordable < len(steps):
            if limit is None:
                message = (
                    f"That takes more than {MOST_SAMPLES:,} samples to work out. Ask for steps on whole UTC hours, "
                    f"a shorter range, fewer signals, or pages with limit={affordable}."
                )
                raise ApiError(422, "too_many_values", message, "step")
            end = steps.start + affordable * steps.step
            steps = range(steps.start, end, steps.step)
            reader = HistoryReader(connection, steps)
        trends = {name: reader.trend(store.signal_ids[name]) for name in names}
        units = {name: store.units[name] for name in names}
        page = Page(steps, trends, units, reader.fallback_levels(), reader.hourly_until)
    return page, end if end < recorded.stop else None


def _read_signals(service: Service, written: list[str]) -> list[str]:
    names = list(dict.fromkeys(name for each in written for part in each.split(",") if (name := part.strip())))
    for name in names:
        if name not in service.store.signal_ids:
            message = f"There is no signal {name!r}. {suggest(name, service.store.signal_ids)}"
            raise ApiError(404, "unknown_signal", message, "signal")
    return names or [name for name in service.site.signals if name in service.store.signal_ids]


def _steps(service: Service, period: Period, step: int | None) -> range:
    """Steps count from `from` if both are given, so that a day can begin at local midnight. Otherwise from UTC's."""
    cycle = service.site.control.cycle
    end = (service.store.last_cycle or service.now) + cycle if period.end is None else period.end
    start = end - DAY if period.start is None else period.start
    if step is None:
        return range(start + -start % cycle, end, cycle)
    return range(start - start % step if period.start is None else start, end, step)
