"""Reasons, amounts, times and prices as an operator reads them."""

from datetime import datetime
from enum import StrEnum

from ems.site.site import Site


class Motive(StrEnum):
    BATCH = "batch"
    LOW_STORE = "low_store"
    CHEAP = "cheap_price"
    DEAR = "dear_price"
    FULL_STORE = "full_store"
    ENOUGH_STORED = "enough_stored"
    DEMAND = "demand"
    PEAK = "peak"
    SURPLUS = "surplus"
    NEGATIVE_PRICE = "negative_price"
    OTHER_UNIT = "other_unit"
    WEATHER = "weather"
    ORDER = "order"
    PROFIT = "profit"
    DEPENDENCY = "dependency"
    PLAN = "plan"
    """None of the others holds."""
    OVERRIDE = "override"
    UNAVAILABLE = "unavailable"
    FALLBACK = "fallback"
    NO_PLAN = "no_plan"


Because = tuple[Motive, str]
AS_PLANNED = Motive.PLAN, "as the best plan found has it"


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def clock_time(site: Site, time: int, now: int) -> str:
    """In the site's zone, with the day if it is not today."""
    local, today = datetime.fromtimestamp(time, site.zone), datetime.fromtimestamp(now, site.zone).date()
    day = {0: "", 1: " tomorrow", -1: " yesterday"}.get((local.date() - today).days, f" on {local:%d %b}")
    return f"{local:%H:%M}{day}"


def price_text(site: Site, per_kwh: float) -> str:
    return f"{round(per_kwh * 1000)} {site.currency}/MWh"


def amount_text(amount: float, unit: str = "kW") -> str:
    number = f"{amount:,.0f}" if abs(amount) >= 10 else f"{round(amount, 2):g}"
    return f"{number} {unit.replace('^3', '³')}".strip()
