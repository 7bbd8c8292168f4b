import csv
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ems.core.times import utc_text
from ems.series.files.reader import read_series
from tests.series.tables import read_table

pytestmark = pytest.mark.slow


def plain_column(path, name):
    with path.open() as stream:
        return [row[name] for row in csv.DictReader(stream)]


def test_every_price_file_reads_as_written(shared, caplog):
    paths = sorted((shared / "data/prices").glob("*.csv"))
    assert paths
    for path in paths:
        series = read_series(path, zone=None, unit="EUR/kWh").series
        np.testing.assert_allclose(series.values * 1000, np.array(plain_column(path, "price_eur_per_mwh"), float))
        assert utc_text(series.starts[0]) == plain_column(path, "time")[0]
        assert set(series.ends - series.starts) == {900 if "15min" in path.name else 3600}
    assert not caplog.text


@pytest.mark.parametrize(
    ("column", "unit"),
    [("electricity_kw", "kW"), ("heat_kw", "kW"), ("cooling_kw", "kW"), ("pv_factor", None), ("cop", None)],
)
def test_the_factory_columns_read_as_written(shared, column, unit):
    path = shared / "cases/factory/series.csv"
    found = read_series(path, zone=None, column=column)
    assert found.unit == unit
    assert found.series.values.tolist() == list(map(float, plain_column(path, column)))


def test_a_spreadsheet_export_in_local_time_equals_the_clean_prices(shared):
    path = shared / "data/formats/smard/de_current_datum_von_bis_dst_autumn.csv"
    export = read_series(path, zone=ZoneInfo("Europe/Berlin"), column="Deutschland", unit="EUR/MWh").series
    clean = read_series(shared / "data/prices/de_lu_2024.csv", zone=None).series
    assert len(export.values) == 169
    assert export.values.tolist() == clean.means(np.append(export.starts, export.ends[-1])).tolist()


def test_the_food_plant_schedule_reads(shared):
    table = read_table(shared / "cases/food-plant/batches.csv")
    assert (table.header, len(table.rows)) == (["id", "consumer", "recipe", "start"], 113)
    assert utc_text(table.times(3, None)[0]) == "2019-10-01T03:40:00Z"
