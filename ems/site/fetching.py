"""Asks a feed for a span of time, and reads its reply. Nothing that leaves here holds a token."""

from datetime import datetime
from urllib.parse import parse_qsl, quote, quote_plus, urlencode, urlsplit

import numpy as np

from ems.assets.fields import LARGEST
from ems.core.errors import InputError
from ems.core.times import DAY, utc_text
from ems.core.units import conversion
from ems.series.feeds import providers
from ems.series.feeds.download import Download, DownloadError, download
from ems.series.feeds.providers import Query
from ems.series.files.reader import parse_series
from ems.series.files.refusals import NoData, ProviderError, TokenRefused
from ems.series.series import Series
from ems.site.sections.sources import SeriesOrigin

DAYS_AHEAD = 3
_SHORTEST_SECRET = 8
"""Of what is only suspected to be one, or may stand among the data."""


class FeedError(Exception):
    def __init__(self, cause: str, retry_after: float = 0.0, *, is_lasting: bool = False) -> None:
        super().__init__(cause)
        self.retry_after, self.is_lasting = retry_after, is_lasting


def fetch(origin: SeriesOrigin, start: int, now: int) -> Series:
    """From `start` to as far as the feed reaches. Blocks. Raises FeedError."""
    source = origin.source
    token = source.token.get_secret_value().strip() if source.token else ""
    query = _query(origin, token, start, now)
    url = (source.url or query.url) if source.feed else query.url
    if query.parameters:
        url += ("&" if "?" in url else "?") + urlencode(query.parameters)
    bearer = token if source.feed is None and "{token}" not in (source.url or "") else ""
    try:
        return _read(origin, query, download(url, source.timeout, bearer), _secrets(origin, token))
    except DownloadError as error:
        raise FeedError(str(error)) from None


def _query(origin: SeriesOrigin, token: str, start: int, now: int) -> Query:
    source, zone = origin.source, origin.source.zone or ""
    start, end = start - start % DAY, now - now % DAY + DAYS_AHEAD * DAY
    match source.feed:
        case "entsoe":
            return providers.entsoe(zone, token, start, end)
        case "energy-charts":
            return providers.energy_charts(zone, start, end)
        case "awattar":
            return providers.awattar(zone, start, end)
        case "open-meteo":
            place = source.model_dump(include={"latitude", "longitude", "tilt", "azimuth"}, exclude_none=True)
            return providers.open_meteo(source.variable or "", place, token, start, end)
    url, today = source.url or "", datetime.fromtimestamp(now, origin.zone).date().isoformat()
    for name, value in {"start": utc_text(start), "end": utc_text(end), "date": today, "token": token}.items():
        url = url.replace(f"{{{name}}}", quote(value, safe=":"))
    return Query(url, {})


def _secrets(origin: SeriesOrigin, token: str) -> list[str]:
    """A server may repeat the request in its reply."""
    parts = urlsplit(origin.source.url or "")
    suspects = [*(value for _, value in parse_qsl(parts.query)), *parts.path.split("/")]
    secrets = [token, *(each for each in suspects if len(each) >= _SHORTEST_SECRET)]
    spellings = {spelt for each in secrets if each for spelt in (each, quote(each, safe=":"), quote_plus(each))}
    return sorted(spellings, key=len, reverse=True)


def _read(origin: SeriesOrigin, query: Query, reply: Download, secrets: list[str]) -> Series:
    is_good, native = reply.status == 200, origin.source.provider_unit
    options = origin.reading
    options.update(column=origin.source.column or query.column, unit=native or options["unit"])
    cause, is_refused = "", reply.status in (401, 403)
    # Energy-charts has at times labelled its prices so.
    body = reply.body.replace(b'"No Unit"', b'"EUR/MWh"') if origin.source.feed == "energy-charts" else reply.body
    try:
        if is_good:
            series = parse_series(body, origin.label, **options).series
            values = conversion(native, origin.unit, origin.currency)(series.values) if native else series.values
            if not np.abs(values).max() <= LARGEST:
                raise FeedError(f"a value is beyond ±{LARGEST:g} {origin.unit}".rstrip())
            return Series(series.starts, series.ends, values)
    except InputError:
        pass
    # Read again without the secrets, since a message may quote a part of one that could not be found afterwards.
    for secret in secrets:
        body = body.replace(secret.encode(), b"***") if len(secret) >= _SHORTEST_SECRET else body
    try:
        parse_series(body, origin.label, **options)
    except InputError as error:
        is_refused |= isinstance(error, TokenRefused)
        if is_good or isinstance(error, ProviderError) or (isinstance(error, NoData) and b"<Reason>" in body):
            cause = ". ".join(filter(None, (error.mistakes[0].cause, error.mistakes[0].hint))).rstrip(".")
    for secret in secrets:
        cause = cause.replace(secret, "***")
    if not is_good:
        usual = {401: "access is refused", 403: "access is refused", 404: "nothing is found", 429: "too many requests"}
        cause = f"{cause or usual.get(reply.status, 'the server reports an error')} (HTTP {reply.status})"
    raise FeedError(cause or "the reply cannot be read", reply.retry_after, is_lasting=is_refused)
