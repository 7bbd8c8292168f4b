from zoneinfo import ZoneInfo

import pytest

from ems.core.times import utc_text
from ems.series.files.reader import parse_series


@pytest.fixture
def write(tmp_path):
    """Saves text or bytes as a file and gives its path."""

    def save(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def parse():
    """Reads text or bytes, by default in Vienna's time."""

    def read(content, **options):
        data = content.encode() if isinstance(content, str) else content
        return parse_series(data, "f", **{"zone": ZoneInfo("Europe/Vienna"), **options})

    return read


@pytest.fixture
def intervals(parse):
    """Each value with its start in UTC, as `MM-DD HH:MM`, and its length in minutes."""

    def read(content, **options):
        series = parse(content, **options).series
        return [
            (utc_text(start)[5:16].replace("T", " "), (end - start) // 60, round(value, 9))
            for start, end, value in zip(
                series.starts.tolist(), series.ends.tolist(), series.values.tolist(), strict=True
            )
        ]

    return read
