"""Where a series comes from: a file, a feed, or the API alone."""

import re
from dataclasses import dataclass
from datetime import time, tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, PlainValidator, SecretStr, field_validator, model_validator

from ems.assets.fields import Config, Minutes, Written, quantity
from ems.core.errors import suggest
from ems.core.units import UnitError, conversion, parse_quantity
from ems.series.feeds.providers import AWATTAR_URLS, BIDDING_ZONES, PRICE_UNIT, WEATHER_UNITS
from ems.series.feeds.publication import parse_clock
from ems.site.files.document import Document, Place
from ems.site.sections.settings import Zone

_READING = {"column", "timezone", "labels"}
_FETCHING = {"feed", "url", "refresh", "timeout", "fallback"}
_COMMON = {"unit", "published_at"}
_KEYS = {
    "file": (set(), {"file", *_READING}),
    "push": (set(), {"push", "fallback", *_READING}),
    "url": (set(), {"token", *_FETCHING, *_READING}),
    "entsoe": ({"zone", "token"}, {"column", *_FETCHING}),
    "energy-charts": ({"zone"}, _FETCHING),
    "awattar": ({"zone"}, _FETCHING),
    "open-meteo": ({"variable", "latitude", "longitude"}, {"tilt", "azimuth", "token", *_FETCHING}),
}
"""By kind of source: the keys that it needs, and those that it may have."""


def is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        is_complete = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        return False
    return bool(is_complete and re.fullmatch("[!-~]+", url))


class SeriesSource(Config):
    """A source of values over time: `file`, `feed`, `url` or `push`."""

    file: str | None = None
    """A CSV, xlsx, JSON or ENTSO-E XML file."""
    feed: Literal["entsoe", "energy-charts", "awattar", "open-meteo"] | None = None
    """A provider of day-ahead prices, or Open-Meteo for the weather."""
    url: str | None = Field(None, repr=False)
    """Any address that gives a file, or another address for the feed."""
    push: bool = False
    """The values come only through the API."""
    column: str | None = None
    """A part of the column's name. Needed if several fit."""
    unit: str | None = None
    """The unit of the values, if the header names none."""
    timezone: Zone | None = None
    """The zone of times without an offset. By default the site's."""
    labels: Literal["start", "end"] = "start"
    """Which end of its interval a row's time marks."""
    zone: str | None = None
    """The bidding zone of a price feed, such as DE-LU."""
    token: SecretStr | None = None
    """The secret that the feed or the address needs. Write `"${NAME}"`, to read it from the environment."""
    variable: Literal["temperature", "irradiance"] | None = None
    """What Open-Meteo is asked for."""
    latitude: Annotated[float, quantity("", least=-90, most=90)] | None = None
    """For Open-Meteo: the place, in degrees north."""
    longitude: Annotated[float, quantity("", least=-180, most=180)] | None = None
    """For Open-Meteo: the place, in degrees east."""
    tilt: Annotated[float, quantity("", least=0, most=90)] | None = None
    """The slope of the plane of the irradiance, in degrees. By default horizontal."""
    azimuth: Annotated[float, quantity("", least=-180, most=180)] | None = None
    """Where that plane faces, in degrees. East is −90. By default south."""
    refresh: Minutes | None = None
    """The time between requests. By default 1 h, and 6 h for day-ahead prices."""
    timeout: Annotated[float, quantity("s", above=0, most=600)] = 30.0
    """For a whole request."""
    published_at: Annotated[time, PlainValidator(parse_clock), Written("a time of day", str)] | None = None
    """When the next day's values come out. By default 13:00 for prices that come from no file."""
    fallback: str | None = None
    """The quantity that stands in until a feed or the API has given a first value."""

    @property
    def kind(self) -> str:
        return "file" if self.file is not None else self.feed or ("push" if self.url is None else "url")

    @property
    def provider_unit(self) -> str | None:
        return WEATHER_UNITS[self.variable] if self.variable else PRICE_UNIT if self.feed else None

    @field_validator("url")
    @classmethod
    def _is_a_web_address(cls, url: str | None) -> str | None:
        # No message repeats it, as it may hold a token.
        if url is not None and (not is_web_address(url) or urlsplit(url).username is not None):
            raise ValueError("write an http:// or https:// address in ASCII, without spaces, user or password")
        return url

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        if self.kind == "push" and not self.push:
            raise ValueError("it has no source. Add 'file', 'feed', 'url' or 'push: true'")
        given = {key for key in self.model_fields_set if getattr(self, key) is not None}
        needed, allowed = _KEYS[self.kind]
        if extra := sorted(given - needed - allowed - _COMMON):
            raise ValueError(
                f"'{extra[0]}' does not go with a source of kind {self.kind}. Remove one, or set it to null"
            )
        if lacking := sorted(needed - {key for key in given if getattr(self, key) != SecretStr("")}):
            hint = ", as in 'token: ${ENTSOE_TOKEN}'" if "token" in lacking else ""
            raise ValueError(f"{self.kind} needs {' and '.join(map(repr, lacking))}{hint}")
        if self.variable == "temperature" and given & {"tilt", "azimuth"}:
            raise ValueError("'tilt' and 'azimuth' go with 'variable: irradiance'")
        if self.azimuth is not None and self.tilt is None:
            raise ValueError("'azimuth' needs 'tilt'")
        if self.refresh == 0:
            raise ValueError("'refresh' must be at least 1 min")
        known = {"entsoe": BIDDING_ZONES, "awattar": AWATTAR_URLS}.get(self.kind)
        is_code = self.kind == "entsoe" and re.fullmatch(r"\d\dY[A-Z\d-]{13}", self.zone or "")
        if known and self.zone not in known and not is_code:
            raise ValueError(f"{self.kind} has no zone '{self.zone}'. {suggest(self.zone or '', known, 0.5)}")
        return self


@dataclass(frozen=True)
class SeriesOrigin:
    """A series' source, with what the site settles about it."""

    source: SeriesSource
    """Its path is resolved."""
    unit: str
    zone: tzinfo
    currency: str
    fallback: float | None = None
    """In `unit`."""
    version: tuple[int, ...] | None = None
    """Of the file as it was loaded."""

    @property
    def reading(self) -> dict[str, Any]:
        """The reader's options."""
        source = self.source
        unit = self.unit or (None if source.kind == "file" and source.unit is None else "")
        options = {"zone": self.zone, "currency": self.currency}
        return options | {"column": source.column, "unit": unit, "labels": source.labels}

    @property
    def label(self) -> str:
        """For messages. Of a URL it gives only the host, as the rest may hold a token."""
        source = self.source
        return Path(source.file).name if source.file else source.feed or urlsplit(source.url or "").hostname or "API"


def settle(document: Document, place: Place, source: SeriesSource, zone: tzinfo, currency: str) -> SeriesOrigin | None:
    """None after reporting a mistake."""
    unit, key = source.unit or source.provider_unit or "", "feed" if source.unit is None else "unit"
    try:
        conversion(source.provider_unit or unit, unit, currency)
        key = "fallback"
        fallback = None if source.fallback is None else parse_quantity(source.fallback, unit, currency)
    except UnitError as error:
        document.report((*place, key), str(error))
        return None
    version = None
    if source.file is not None:
        path = document.path((*place, "file"), source.file)
        source, version = source.model_copy(update={"file": str(path)}), file_version(path)
    return SeriesOrigin(source, unit, source.timezone or zone, currency, fallback, version)


def file_version(path: Path) -> tuple[int, ...] | None:
    try:
        stat = path.stat()
    except (OSError, ValueError):
        return None
    return stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns
