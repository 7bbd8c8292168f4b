"""Reads the XML of ENTSO-E's Transparency Platform: prices, loads and generation."""

import math
import re
from dataclasses import dataclass
from datetime import UTC

import numpy as np

from ems.core.errors import InputError, Mistake, suggest
from ems.core.times import DAY, HOUR, MINUTE, parse_time
from ems.series.files.cells.headers import fold
from ems.series.files.formats.auctions import COUPLED, chosen_sequence, without_sequence
from ems.series.files.formats.xml_tree import Element, parse_xml
from ems.series.files.intervals import build_series
from ems.series.files.refusals import NoData, ProviderError, TokenRefused
from ems.series.files.repairs import warn
from ems.series.files.tables.cell_grid import check_size
from ems.series.series import Floats, Series, Times

# Until then the coupled auction was hourly, and quarter-hours beside it were another auction's.
_QUARTER_HOUR_COUPLING = parse_time("2025-09-30T22:00Z", UTC)
_DAY_AHEAD = "A01"
_FIXED_BLOCKS, _REPEATS_OMITTED = "A01", "A03"
_RESOLUTION = re.compile(r"PT(?P<minutes>\d{1,4})M|PT(?P<hours>\d\d?)H|P(?P<days>\d)D")
_MEASURES = {"MAW": "MW", "KWT": "kW"}
_BAD_TOKEN = re.compile(r"authentication|unauthori[sz]ed|security ?token", re.IGNORECASE)
_HTML = re.compile(r"<!doctype html|<html", re.IGNORECASE)


@dataclass(frozen=True)
class _Period:
    element: Element
    name: str
    """What it measures, and where."""
    unit: str
    value_key: str
    sequence: int
    contract: str
    curve: str
    start: int
    end: int
    step: int


def read_document(text: str, file: str, column: str | None) -> tuple[Series, str]:
    """The series, and a header that names its unit."""
    if _HTML.search(text, 0, 500):
        if _BAD_TOKEN.search(text, 0, 2000):
            raise TokenRefused(Mistake("the provider refuses the token", file))
        raise InputError(Mistake("this is a web page, not data", file, hint="Download the file itself."))
    root = parse_xml(text, file)
    if root.name.startswith("Acknowledgement"):
        raise _acknowledged(root, file)
    if not root.name.endswith("MarketDocument"):
        cause = f"this XML is a '{root.name[:60]}', not an ENTSO-E market document"
        raise InputError(Mistake(cause, file, root.line, hint="Save the series as CSV or xlsx."))
    periods = [_period(period, series, file) for series in root.all("TimeSeries") for period in series.all("Period")]
    check_size(sum((period.end - period.start) // period.step for period in periods), 0, file)
    periods = _one_resolution_at_a_time(_chosen(periods, column, file), file) if periods else []
    parts = [_points(period, file) for period in periods]
    if all(np.isnan(values).all() for _, values, _ in parts):
        raise NoData(Mistake("ENTSO-E has no data for this period", file))
    starts, values, lines = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    ends = starts + np.repeat([float(period.step) for period in periods], [len(part[0]) for part in parts])
    return build_series(starts, values, lines, "start", file, ends), f"{periods[0].value_key} [{periods[0].unit}]"


def _acknowledged(root: Element, file: str) -> InputError:
    """Every refusal has the code 999, so only the text tells them apart."""
    reason = " ".join(" ".join(reason.text_of("text") for reason in root.all("Reason")).split())[:300].rstrip(".")
    if "no matching data" in reason.lower():
        return NoData(Mistake(f"ENTSO-E has no data for this period: {reason}", file))
    if _BAD_TOKEN.search(reason):
        return TokenRefused(Mistake(f"ENTSO-E refuses the token: {reason}", file, hint="Check the security token."))
    return ProviderError(Mistake(f"ENTSO-E refuses the request: {reason}", file))


def _period(element: Element, series: Element, file: str) -> _Period:
    def refusal(cause: str) -> InputError:
        return InputError(Mistake(cause, file, element.line))

    resolution = _RESOLUTION.fullmatch(element.text_of("resolution"))
    counts = map(int, resolution.groups("0")) if resolution else ()
    step = sum(count * length for count, length in zip(counts, (MINUTE, HOUR, DAY), strict=False))
    if not step:
        raise refusal(f"the resolution '{element.text_of('resolution')[:20]}' is not one of minutes, hours or days")
    curve = series.text_of("curveType") or _FIXED_BLOCKS
    if curve not in (_FIXED_BLOCKS, _REPEATS_OMITTED):
        raise refusal(f"the curve type '{curve[:20]}' is not read, only {_FIXED_BLOCKS} and {_REPEATS_OMITTED}")
    interval = next(iter(element.all("timeInterval")), element)
    try:
        start, end = (parse_time(interval.text_of(edge), UTC) for edge in ("start", "end"))
        sequence = int(series.text_of("classificationSequence_AttributeInstanceComponent.position") or COUPLED)
    except ValueError as error:
        raise refusal(str(error)) from None
    if end <= start or (end - start) % step:
        raise refusal("this period is not a whole number of steps long")
    if currency := series.text_of("currency_Unit.name"):
        key, unit = "price.amount", f"{currency}/{series.text_of('price_Measure_Unit.name') or 'MWh'}"
    else:
        measure = series.text_of("quantity_Measure_Unit.name")
        key, unit = "quantity", _MEASURES.get(measure, measure)
    domains = [child for child in series.children if "Domain" in child.name]
    places = [f"{domain.name.partition('_')[0]} {domain.text.strip()}" for domain in domains]
    kinds = [kind.text_of("psrType") for kind in series.all("MktPSRType")]
    name = " ".join([key.removesuffix(".amount"), *kinds, *places[:1], currency]).strip()
    contract = series.text_of("contract_MarketAgreement.type") or _DAY_AHEAD
    return _Period(element, name, unit, key, sequence, contract, curve, start, end, step)


def _chosen(periods: list[_Period], column: str | None, file: str) -> list[_Period]:
    def label(period: _Period) -> str:
        return f"{period.name} {period.element.text_of('resolution')}"

    if wanted := without_sequence(column):
        hint = suggest(wanted, map(label, periods))
        periods = [period for period in periods if fold(wanted) in fold(label(period))]
        if not periods:
            raise InputError(Mistake(f"no series matches '{wanted}'", file, hint=hint))
    periods = [period for period in periods if period.contract == _DAY_AHEAD] or periods
    sequence = chosen_sequence({period.sequence for period in periods}, column, file)
    periods = [period for period in periods if period.sequence == sequence]
    if len(names := sorted({period.name for period in periods})) > 1:
        cause = f"several series could be meant: {', '.join(map(repr, names[:20]))}"
        raise InputError(Mistake(cause, file, hint="Choose one with --column, or `column` in a site."))
    return periods


def _one_resolution_at_a_time(periods: list[_Period], file: str) -> list[_Period]:
    """Where resolutions overlap the finer wins, except for prices from the time of the hourly auction."""
    starts, ends, steps = np.array([(period.start, period.end, period.step) for period in periods]).T
    early = (starts < _QUARTER_HOUR_COUPLING) & (periods[0].value_key == "price.amount")
    beaten = np.zeros(len(periods), bool)
    for at in range(len(periods) if len(set(steps)) > 1 else 0):
        overlapping = (starts < ends[at]) & (ends > starts[at])
        if early[at] and steps[at] == HOUR and (overlapping & (steps < HOUR)).any():
            # Also on a day for which only the other auction is out yet.
            beaten |= early & (steps < HOUR)
        elif not early[at]:
            beaten |= (starts >= starts[at]) & (ends <= ends[at]) & (steps > steps[at])
    if beaten.any():
        warn(file, f"it gives the same times in two resolutions; that of {steps[beaten][0] // MINUTE} min is left out")
    return [period for period, is_beaten in zip(periods, beaten, strict=True) if not is_beaten]


def _points(period: _Period, file: str) -> tuple[Times, Floats, Times]:
    """The start, value and line of every step."""
    starts = np.arange(period.start, period.end, period.step)
    values, lines = np.full(len(starts), np.nan), np.full(len(starts), period.element.line)
    for point in period.element.all("Point"):
        try:
            at, value = int(point.text_of("position")) - 1, float(point.text_of(period.value_key))
        except ValueError:
            at, value = 0, math.nan
        if not math.isfinite(value):
            cause = f"this point needs a position and a number as {period.value_key}"
            raise InputError(Mistake(cause, file, point.line))
        if not 0 <= at < len(starts):
            cause = f"position {at + 1} is outside the period's {len(starts)} steps"
            raise InputError(Mistake(cause, file, point.line))
        if not np.isnan(values[at]) and values[at] != value:
            raise InputError(Mistake(f"position {at + 1} has another value on line {lines[at]}", file, point.line))
        values[at], lines[at] = value, point.line
    if period.curve == _REPEATS_OMITTED:
        latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
        values, lines = values[latest], lines[latest]
    return starts, values, lines
