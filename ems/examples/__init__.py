"""The sites that `ems init` and `ems demo` use: commented YAML, and data generated around a date."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from importlib.resources import files
from pathlib import Path

from ems.core.errors import InputError, Mistake, suggest
from ems.examples import generated, seasons

DAYS_BEFORE = 7
DAYS_AFTER = 90
SITE_FILE = "plant.yaml"
STUDY_YEAR = 2025
"""Studies get files of their own for this year, so that their results are the same whenever they are written."""


@dataclass(frozen=True)
class Example:
    summary: str
    folder: str
    tables: Mapping[str, Callable[[Sequence[date]], str]]
    """What generates each CSV file."""
    has_year: bool = False
    """Each CSV file is also written for `STUDY_YEAR`, as in generated-loads-2025.csv."""


DEFAULT_EXAMPLE = "food-plant"
EXAMPLES = {
    DEFAULT_EXAMPLE: Example(
        "a heat pump charges a tank that feeds four batch cookers",
        "food_plant",
        {
            "generated-prices.csv": generated.prices,
            "generated-batches.csv": generated.schedule,
            "generated-actual.csv": generated.actual_batches,
        },
    ),
    "dairy": Example(
        "two heat pumps, two heat buses with a store each, demands and an import limit",
        "dairy",
        {"generated-prices.csv": generated.prices, "generated-loads.csv": generated.loads},
    ),
    "flexible-loads": Example(
        "a mill, a furnace and a cold store that deviate from normal operation when it pays, with dependencies",
        "flexible_loads",
        {"generated-prices.csv": generated.prices},
    ),
    "factory": Example(
        "PV, a battery, heat and cold, with a study of tariffs and horizons",
        "factory",
        {
            "generated-prices.csv": seasons.spot_prices,
            "generated-weather.csv": seasons.weather,
            "generated-loads.csv": seasons.factory_loads,
        },
        has_year=True,
    ),
    "district": Example(
        "three linked hubs, with a study of a cost-lean and an emission-lean design",
        "district",
        {"generated-weather.csv": seasons.weather, "generated-loads.csv": seasons.district_loads},
        has_year=True,
    ),
    "steel-powder": Example(
        "ten tasks make a daily order, with compressed air, cooling, heating, PV, a battery and a CHP unit",
        "steel_powder",
        {"generated-prices.csv": generated.prices, "generated-weather.csv": generated.steel_weather},
    ),
}


def today() -> date:
    """In the zone of the examples."""
    return datetime.now(generated.ZONE).date()


def write_example(name: str, folder: Path, around: date | None = None) -> list[Path]:
    """The files written, the site file first. Raises InputError, and writes nothing, if one of them exists."""
    if name not in EXAMPLES:
        raise InputError(Mistake(f"there is no example '{name}'", hint=suggest(name, EXAMPLES)))
    contents = {Path(folder, file): text for file, text in _contents(EXAMPLES[name], around or today()).items()}
    try:
        if taken := [path.name for path in contents if path.exists() or path.is_symlink()]:
            hint = "Nothing was written. Name another folder."
            raise InputError(Mistake(f"it already holds {', '.join(taken)}", str(folder), hint=hint))
        Path(folder).mkdir(parents=True, exist_ok=True)
        for path, text in contents.items():
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(Mistake(f"the folder cannot be written: {cause}", str(folder))) from None
    return list(contents)


def _contents(example: Example, around: date) -> dict[str, str]:
    written = [entry for entry in (files(__name__) / example.folder).iterdir() if entry.name.endswith(".yaml")]
    written.sort(key=lambda entry: (entry.name != SITE_FILE, entry.name))
    days = [around + timedelta(days=offset) for offset in range(-DAYS_BEFORE, DAYS_AFTER + 1)]
    tables = {file: generate(days) for file, generate in example.tables.items()}
    if example.has_year:
        # Real forecasts learn from the month before, and the last plans look beyond the end.
        year = [date(STUDY_YEAR, 1, 1) + timedelta(days=offset) for offset in range(-31, 365 + 7)]
        tables |= {f"{Path(file).stem}-{STUDY_YEAR}.csv": generate(year) for file, generate in example.tables.items()}
    return {entry.name: entry.read_text(encoding="utf-8") for entry in written} | tables
