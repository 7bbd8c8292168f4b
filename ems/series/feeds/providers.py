"""The requests that the built-in feeds make."""

from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

MARKET_ZONE = ZoneInfo("Europe/Brussels")
"""The coupled day-ahead auction keeps this time, also for Finland and Portugal."""
PRICE_UNIT = "EUR/MWh"

BIDDING_ZONES = {
    "AT": "10YAT-APG------L",
    "BE": "10YBE----------2",
    "BG": "10YCA-BULGARIA-R",
    "CH": "10YCH-SWISSGRIDZ",
    "CZ": "10YCZ-CEPS-----N",
    "DE-LU": "10Y1001A1001A82H",
    "DK1": "10YDK-1--------W",
    "DK2": "10YDK-2--------M",
    "EE": "10Y1001A1001A39I",
    "ES": "10YES-REE------0",
    "FI": "10YFI-1--------U",
    "FR": "10YFR-RTE------C",
    "GR": "10YGR-HTSO-----Y",
    "HR": "10YHR-HEP------M",
    "HU": "10YHU-MAVIR----U",
    "IT-North": "10Y1001A1001A73I",
    "LT": "10YLT-1001A0008Q",
    "LV": "10YLV-1001A00074",
    "NL": "10YNL----------L",
    "NO1": "10YNO-1--------2",
    "NO2": "10YNO-2--------T",
    "NO3": "10YNO-3--------J",
    "NO4": "10YNO-4--------9",
    "NO5": "10Y1001A1001A48H",
    "PL": "10YPL-AREA-----S",
    "PT": "10YPT-REN------W",
    "RO": "10YRO-TEL------P",
    "SE1": "10Y1001A1001A44P",
    "SE2": "10Y1001A1001A45N",
    "SE3": "10Y1001A1001A46L",
    "SE4": "10Y1001A1001A47J",
    "SI": "10YSI-ELES-----O",
    "SK": "10YSK-SEPS-----K",
}
AWATTAR_URLS = {"AT": "https://api.awattar.at/v1/marketdata", "DE-LU": "https://api.awattar.de/v1/marketdata"}
WEATHER_UNITS = {"temperature": "degC", "irradiance": "W/m^2"}


@dataclass(frozen=True)
class Query:
    url: str
    parameters: dict[str, str]
    column: str | None = None


def entsoe(zone: str, token: str, start: int, end: int) -> Query:
    area = BIDDING_ZONES.get(zone, zone)
    parameters = {
        "documentType": "A44",
        "contract_MarketAgreement.type": "A01",
        "in_Domain": area,
        "out_Domain": area,
        "periodStart": _utc(start, "%Y%m%d%H00"),
        "periodEnd": _utc(end, "%Y%m%d%H00"),
        "securityToken": token,
    }
    return Query("https://web-api.tp.entsoe.eu/api", parameters)


def energy_charts(zone: str, start: int, end: int) -> Query:
    return Query("https://api.energy-charts.info/price", {"bzn": zone, "start": str(start), "end": str(end)}, "price")


def awattar(zone: str, start: int, end: int) -> Query:
    # Without an end it gives 24 hours, one too few on the day that the clocks go back.
    return Query(AWATTAR_URLS[zone], {"start": str(start * 1000), "end": str(end * 1000)}, "marketprice")


def open_meteo(variable: str, place: dict[str, float], token: str, start: int, end: int) -> Query:
    """`place` holds latitude and longitude, and tilt and azimuth for a tilted plane."""
    irradiance = "global_tilted_irradiance" if "tilt" in place else "shortwave_radiation"
    name = "temperature_2m" if variable == "temperature" else irradiance
    parameters = {key: str(value) for key, value in place.items()}
    parameters |= {
        "hourly": name,
        "timezone": "GMT",
        "start_date": _utc(start, "%Y-%m-%d"),
        "end_date": _utc(end, "%Y-%m-%d"),
    }
    if token:
        return Query("https://customer-api.open-meteo.com/v1/forecast", parameters | {"apikey": token}, name)
    return Query("https://api.open-meteo.com/v1/forecast", parameters, name)


def _utc(time: int, pattern: str) -> str:
    return datetime.fromtimestamp(time, UTC).strftime(pattern)
