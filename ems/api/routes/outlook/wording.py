"""Amounts, times and prices as an operator reads them."""

from datetime import datetime

from ems.site.site import Site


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
