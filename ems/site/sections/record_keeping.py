"""The sections of a site file on how long records are kept, and who is told of alarms."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, SecretStr, model_validator

from ems.assets.fields import Config, Written, quantity
from ems.core.times import DAY
from ems.core.units import parse_quantity
from ems.site.sections.sources import is_web_address

SHORTEST_RETENTION = 2 * DAY
"""A day's KPIs are worked out from its samples once it is over."""


def _read_retention(written: Any) -> int | None:
    if written is None or str(written).lower() == "forever":
        return None
    seconds = parse_quantity(written, "s")
    if not SHORTEST_RETENTION <= seconds <= 36_600 * DAY:
        raise ValueError(f"{written} must be from 2 d to 100 years. Write, for example, '90 d' or 'forever'")
    return round(seconds)


Retention = Annotated[
    int | None,
    BeforeValidator(_read_retention),
    Written("a duration, or `forever`", Annotated[float, quantity("s")], Literal["forever"]),
]
"""In seconds. None is forever."""


class StoreSection(Config):
    """How long records are kept: each kind for at least 2 d, and by default `forever`."""

    keep_samples: Retention = None
    """Each cycle's values. Their hourly means and the KPIs outlast them."""
    keep_hourly: Retention = None
    """The hourly means. Not shorter than `keep_samples`."""
    keep_llc_plans: Retention = None
    """The LLC's plans, which take the most room."""
    keep_hlc_plans: Retention = None
    """The HLC's plans."""
    keep_alarms: Retention = None
    """Alarms, counted from when they were cleared."""

    @model_validator(mode="after")
    def _means_outlast_samples(self) -> Self:
        if self.keep_hourly is not None and (self.keep_samples is None or self.keep_samples > self.keep_hourly):
            raise ValueError("keep_hourly must not be shorter than keep_samples. Change one of the two")
        return self


def _read_url(written: object) -> SecretStr:
    """No message repeats it, as whoever knows it can post to it."""
    url = written.get_secret_value() if isinstance(written, SecretStr) else str(written)
    if not is_web_address(url):
        raise ValueError("this is not a URL. Write http:// or https://, a host and a path, with no spaces")
    return SecretStr(url)


class Webhook(Config):
    url: Annotated[SecretStr, PlainValidator(_read_url), Written("a URL", str)]
    """Where alarms are posted, by `http` or `https`. It may hold `user:password@`. No log or reply shows it."""
    severity: Literal["warning", "critical"] = "warning"
    """The least that is sent."""
    timeout: Annotated[float, quantity("s", above=0, most=60)] = 5.0
    """For each attempt."""
    retries: int = Field(3, ge=0, le=10)
    """Further attempts, after pauses that double from 1 s up to 60 s."""


class AlarmsSection(Config):
    """Who is told of alarms."""

    webhook: Webhook | None = None
    """Called as each alarm is raised and cleared. By default there is none."""

    @model_validator(mode="before")
    @classmethod
    def _url_has_its_key(cls, written: Any) -> Any:
        if isinstance(written, dict) and not isinstance(written.get("webhook"), dict | Webhook | None):
            raise ValueError("the webhook needs keys and values. Write 'webhook: {url: ...}'")
        return written
