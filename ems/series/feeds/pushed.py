"""Reads the plain JSON that programs push: `time`, `values`, and optionally `unit` and `step`."""

import json
import math
from datetime import tzinfo
from typing import Any

import numpy as np

from ems.core.errors import InputError, Mistake
from ems.core.times import DAY, parse_time
from ems.core.units import UnitError, conversion, parse_quantity
from ems.series.files.intervals import build_series
from ems.series.series import Series

NAME = "body"


def read_plain(data: bytes, zone: tzinfo, unit: str, currency: str) -> Series | None:
    """None for any other content, which is left to the reader of files. Raises InputError."""
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        return None
    if not isinstance(document, dict) or not {"time", "values"} <= document.keys():
        return None
    times, values = document["time"], document["values"]
    if unknown := document.keys() - {"time", "values", "unit", "step"}:
        raise _refusal(min(unknown)[:60], "unknown key", "Known: time, values, unit, step.")
    if not isinstance(times, list) or not isinstance(values, list) or len(times) != len(values):
        raise _refusal("values", "'time' and 'values' must be lists of the same length")
    starts = np.array([_time(each, at, zone) for at, each in enumerate(times)], np.int64)
    numbers = np.array([_number(each, at) for at, each in enumerate(values)])
    if np.isnan(numbers).all():
        raise _refusal("values", "there is no value")
    if len(starts) == 1 and "step" not in document:
        raise _refusal("step", "one time does not show how long its value holds", 'Add, for example, "step": "1 h".')
    try:
        numbers = conversion(str(document.get("unit", unit)), unit, currency)(numbers)
    except UnitError as error:
        raise _refusal("unit", str(error)) from None
    ends = (starts + _step(document["step"])).astype(float) if "step" in document else None
    return build_series(starts, numbers, np.arange(1, len(starts) + 1), "start", NAME, ends)


def _time(written: Any, at: int, zone: tzinfo) -> int:
    try:
        return parse_time(str(written)[:60], zone)
    except ValueError as error:
        raise _refusal(f"time[{at}]", str(error)) from None


def _number(written: Any, at: int) -> float:
    if written is None:
        return math.nan
    if type(written) not in (int, float) or not abs(written) < 1e300:
        cause = f"{str(written)[:60]!r} is not a finite number"
        raise _refusal(f"values[{at}]", cause, "Write null for a missing one.")
    return float(written)


def _step(written: Any) -> int:
    try:
        seconds = parse_quantity(written, "s")
    except UnitError as error:
        raise _refusal("step", str(error)) from None
    if not 1 <= seconds <= 366 * DAY:
        raise _refusal("step", "it must be from 1 s to 366 d")
    return round(seconds)


def _refusal(place: str, cause: str, hint: str | None = None) -> InputError:
    return InputError(Mistake(cause, NAME, place=place, hint=hint))
