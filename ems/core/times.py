"""Times as users write them. Inside, a time is whole Unix seconds."""

from datetime import UTC, datetime, timedelta, tzinfo

MINUTE = 60
HOUR = 3600
DAY = 86400


def to_seconds(moment: datetime, zone: tzinfo) -> int:
    """A time without an offset is in the zone. One that a clock change skips or repeats is refused."""
    if moment.tzinfo is None:
        first, second = moment.replace(tzinfo=zone, fold=0), moment.replace(tzinfo=zone, fold=1)
        if first.timestamp() > second.timestamp():
            raise ValueError(f"{moment:%Y-%m-%d %H:%M} does not exist in {zone}: the clocks skip it")
        if first.timestamp() < second.timestamp():
            choices = " or ".join(choice.isoformat(timespec="minutes") for choice in (first, second))
            raise ValueError(f"{moment:%Y-%m-%d %H:%M} occurs twice in {zone}. Write {choices}")
        moment = first
    return int(moment.timestamp())


def parse_time(text: str, zone: tzinfo) -> int:
    """Reads an ISO 8601 date or time."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise ValueError(f"{text!r} is not a time. Write, for example, 2024-01-31 or 2024-01-31T06:00") from None
    if not 1971 <= moment.year <= 2200:
        raise ValueError(f"{text!r} is outside the years 1971 to 2200")
    return to_seconds(moment, zone)


def next_midnight(time: float, zone: tzinfo) -> int:
    """When the local day ends that holds this time."""
    day = datetime.fromtimestamp(time, zone).date() + timedelta(days=1)
    return int(datetime(day.year, day.month, day.day, tzinfo=zone).timestamp())


def utc_text(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def local_text(time: float, zone: tzinfo) -> str:
    return datetime.fromtimestamp(time, zone).strftime("%Y-%m-%d %H:%M")


def duration_text(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / MINUTE), 60)
    return " ".join([f"{hours} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes or not hours))
