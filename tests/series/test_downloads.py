"""Files as users download them, against the answers of a separate parser."""

import json
from statistics import fmean
from zoneinfo import ZoneInfo

import pytest

from ems.cli import main
from ems.series.files.reader import read_series

pytestmark = pytest.mark.slow

PUBLISHERS = ("smard", "entsoe_csv", "entsoe_xml", "energy_charts", "open_meteo", "awattar", "lastgang")
REFUSALS = {
    "entsoe_xml/ack_no_data.xml": "has no data for this period",
    "entsoe_xml/ack_authentication_failed.xml": "refuses the token",
}


@pytest.fixture
def formats(shared):
    return shared / "data/formats"


@pytest.fixture
def expected(formats):
    return json.loads((formats / "expected.json").read_text(encoding="utf-8"))


def test_every_file_is_covered(formats, expected):
    assert {path.relative_to(formats).as_posix() for path in formats.glob("*/*")} == {*expected, *REFUSALS}
    assert {name.partition("/")[0] for name in expected} == set(PUBLISHERS)


@pytest.mark.parametrize("publisher", PUBLISHERS)
def test_each_file_reads_to_its_values(formats, expected, capsys, publisher):
    for name in (name for name in expected if name.startswith(f"{publisher}/")):
        answer = expected[name]
        code, output = main(["series", str(formats / name), *answer["args"]]), capsys.readouterr()
        assert code == 0, output.err
        rows = [line.split(",") for line in output.out.splitlines()[1:]]
        values = {time: float(value) for time, value in rows}
        assert len(rows) == len(values) == answer["values"], name
        assert fmean(values.values()) == pytest.approx(answer["mean"], abs=1e-4), name
        assert {time: values.get(time) for time in answer["points"]} == pytest.approx(answer["points"]), name


@pytest.mark.parametrize(("name", "message"), REFUSALS.items())
def test_acknowledgements_are_refused_each_with_its_own_message(formats, capsys, name, message):
    assert main(["series", str(formats / name), "--unit", "EUR/MWh"]) == 2
    output = capsys.readouterr()
    assert (message in output.err, output.out) == (True, "")


def test_the_prices_of_every_export_leave_no_gap(formats, expected):
    for name, answer in expected.items():
        options = dict(zip(answer["args"][::2], answer["args"][1::2], strict=True))
        if options["--unit"] == "EUR/MWh":
            series = read_series(
                formats / name, zone=ZoneInfo("Europe/Berlin"), column=options.get("--column"), unit="EUR/MWh"
            ).series
            assert (series.starts[1:] == series.ends[:-1]).all(), name
            assert set(series.ends - series.starts) in ({900}, {3600}), name
