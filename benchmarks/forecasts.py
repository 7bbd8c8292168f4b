"""The errors of the forecasts against "the same time last week", on other data than their parameters come from."""

import argparse
import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import time
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from ems.core.times import DAY, HOUR, parse_time
from ems.prediction.forecasts.history import KEPT
from ems.series.feeds.publication import Publication
from ems.series.files.reader import read_series
from ems.series.filling import forecast_means
from ems.series.forecast import LOAD, PRICE, STEP, WEATHER, Method, corrected, similar_days
from ems.series.series import Floats, Series, Times
from ems.series.splicing import NEVER, between

METHODS = {"price": PRICE, "load": LOAD, "weather": WEATHER}
CHOICES: dict[str, tuple[float, ...]] = {
    "half_life": (2, 4, 7, 14, 28),
    "other_weekday": (0.1, 0.25, 0.5, 1),
    "other_kind": (0.003, 0.01, 0.03, 0.1, 1),
    "level": (0, 0.25, 0.5, 0.75, 1),
    "fade": (0.5, 1, 2, 4, 8, 16),
}


@dataclass(frozen=True)
class Data:
    kind: str
    file: str
    column: str | None = None
    zone: str = "Europe/Berlin"
    labels: Literal["start", "end"] = "start"
    start: int = -NEVER
    end: int = NEVER

    def read(self, shared: Path) -> Series:
        found = read_series(shared / self.file, zone=ZoneInfo(self.zone), column=self.column, labels=self.labels)
        return between(found.series, self.start, self.end)


_STEEL = Data("load", "data/site/steel_plant_korea_2018_15min.csv", zone="Asia/Seoul")
_MIDYEAR = parse_time("2018-07-01", ZoneInfo(_STEEL.zone))
TUNED_ON = [
    *(Data("price", f"data/prices/de_lu_{year}.csv") for year in (2020, 2021, 2023)),
    Data("load", "data/formats/lastgang/headerless_interval_end_2012.csv", labels="end"),
    replace(_STEEL, end=_MIDYEAR),
    *(Data("weather", f"data/site/weather_{each}_hourly.csv", "ghi") for each in ("vienna_2019", "duesseldorf_2024")),
]
_PRICES = ("at_2019", "de_lu_2022", "de_lu_2024", "at_2025", "at_15min_2025-10-01_2026-08-20")
REPORTED = [
    *(Data("price", f"data/prices/{name}.csv") for name in _PRICES),
    replace(_STEEL, start=_MIDYEAR),
    *(Data("load", "cases/factory/series.csv", column) for column in ("electricity_kw", "heat_kw", "cooling_kw")),
    Data("weather", "cases/factory/series.csv", "pv_factor"),
]


def forecasts(data: Data, series: Series, method: Method, stride: int) -> Iterator[tuple[Times, Floats]]:
    """Each for 24 h, from the weeks before it alone. Prices go on from midnight, the others from any hour."""
    zone = ZoneInfo(data.zone)
    for now in range(int(series.starts[0]) + 8 * DAY, int(series.ends[-1]) - 3 * DAY, stride):
        start = Publication(time(13), zone).horizon(now) if data.kind == "price" else now - now % HOUR
        past, edges = between(series, start - KEPT, start), start + STEP * np.arange(DAY // STEP + 1)
        if data.kind == "price":
            yield edges, forecast_means(past, edges, zone, method)
        else:
            typical = np.maximum(similar_days(past, start - STEP, start + DAY, zone, method).values, 0.0)
            yield edges, corrected(typical[1:], edges - start, typical[0], past.values[-1], method)


def errors(data: Data, series: Series, method: Method, stride: int) -> tuple[Floats, Floats]:
    """Ours and last week's, by forecast and step."""
    ours, naive = [], []
    for edges, forecast in forecasts(data, series, method, stride):
        actual, last_week = series.means(edges), series.means(edges - 7 * DAY)
        if not np.isnan(actual + last_week).any():
            ours.append(forecast - actual)
            naive.append(last_week - actual)
    return np.array(ours), np.array(naive)


def tune(kind: str, shared: Path) -> Method:
    """One parameter at a time, twice over, for the least mean absolute error relative to last week's."""
    sets = {data: data.read(shared) for data in TUNED_ON if data.kind == kind}
    scores: dict[Method, float] = {}

    def score(method: Method) -> float:
        if method not in scores:
            pairs = (errors(data, series, method, (len(sets) + 1) * DAY + 7 * HOUR) for data, series in sets.items())
            scores[method] = sum(np.abs(ours).mean() / np.abs(naive).mean() for ours, naive in pairs)
        return scores[method]

    best = METHODS[kind]
    for key, values in [*CHOICES.items()] * 2:
        # The weather knows no weekdays.
        if kind != "weather" or not key.startswith("other"):
            best = min((replace(best, **{key: value}) for value in values), key=score)  # type: ignore[arg-type]
    return best


def report(shared: Path) -> None:
    print("| Series | Forecasts | MAE | Last week | RMSE | Last week | MAE, first hour | Last week |")
    print("|---|" + "---:|" * 7)
    for data in REPORTED:
        both = errors(data, data.read(shared), METHODS[data.kind], DAY if data.kind == "price" else 13 * HOUR)
        figures = [
            *(np.abs(each).mean() for each in both),
            *(np.sqrt(np.square(each).mean()) for each in both),
            *(np.abs(each[:, : HOUR // STEP]).mean() for each in both),
        ]
        cells = (f"{each:.{1 if each >= 1 else 3}f}" for each in figures)
        print(f"| {data.column or Path(data.file).stem} | {len(both[0])} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with data/ and cases/")
    parser.add_argument("--tune", nargs="+", choices=METHODS, help="search these methods' parameters instead")
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    if args.tune:
        for kind in args.tune:
            print(kind, tune(kind, args.shared))
    else:
        report(args.shared)


if __name__ == "__main__":
    main()
