"""`ems flexibility`, and its page."""

import json
import re
from datetime import UTC, datetime, timedelta
from html.parser import HTMLParser
from zoneinfo import ZoneInfo

import pytest

from ems.analysis.flexibility.page.canvas import Canvas
from ems.cli import main
from tests.hubs import demand, grid, hub
from tests.production.shops import order, shop

NAME = '<script>alert("x")</script> & Söhne'
OVEN = {"type": "flexible_load", "bus": "power", "direction": "decrease", "power": "4 kW", "holding": "1 h"}


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, text):
        self.texts.append(text)


@pytest.fixture
def site(tmp_path):
    assets = {"order": order(20, 4), "works": demand("5 kW"), "oven": OVEN | {"usages": [0, 1]}}
    return shop(tmp_path, [4, 5, 1, 2], sections={"site": {"name": NAME}}, **assets).path


def run(site, *arguments):
    return main(["flexibility", str(site), "--from", "2024-01-01", *map(str, arguments)])


def test_the_tables_have_each_system_and_all_three_bills(site, capsys):
    assert run(site, "--fixed-price", "2000 EUR/MWh") == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"Production 20.0 20.0 10.0 10.0", "Flexible loads 4.0 0.0 4.0 0.0", "At the grid 24.0 20.0 14.0 10.0"} < {
        *lines
    }
    assert {"Bill at the fixed price 80.00 EUR -", "Bill at the real tariff 150.00 EUR 70.00 EUR"} < {*lines}
    assert lines[0] == "Fixed price: 2,000.00 EUR/MWh from grid."
    assert lines[-1].startswith("Flexibility saves 80.00 EUR")


def test_json_and_a_page_that_needs_nothing_else_and_keeps_names_as_text(site, tmp_path, capsys):
    assert run(site, "--json", "--html", tmp_path / "report.html") == 0
    report, page = json.loads(capsys.readouterr().out), Page((tmp_path / "report.html").read_text("utf-8"))
    assert (report["time"][1], report["flexibility_kw"]) == ("2024-01-01T01:00:00Z", [10, 14, -10, -10])
    assert not page.tags & {"script", "link", "img"}
    assert all(value.startswith("#") for key, value in page.attributes if key in ("href", "src"))
    assert {f"Flexibility of {NAME}", "Flexibility by system", "Bills", "Gantt chart", "Down: 24 kWh"} < {*page.texts}
    assert {"make: 20 t, Mon 02:00 to Mon 04:00", "Baseline. make: 20 t, Mon 00:00 to Mon 02:00"} < {*page.texts}
    assert {"goods: 20 t, due Mon 04:00", "Decrease of 4 kW, Mon 01:00 to Mon 02:00, profit 20.00 EUR"} < {*page.texts}


def test_a_site_with_nothing_to_shift_has_a_page_without_a_gantt_chart(tmp_path):
    case = hub(tmp_path, {"grid": grid([0.0]), "works": demand(0)})
    assert run(case.path, "--html", tmp_path / "report.html") == 0
    text = (tmp_path / "report.html").read_text("utf-8")
    assert "No flexibility is used" in text
    assert not re.search(r"Gantt|\bnan\b|\binf\b", text)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--fixed-price", "0.25"], "has no unit"),
        (["--fixed-price", "0.25 kW"], "--fixed-price"),
        (["--fixed-price", "1e30 EUR/kWh"], "is beyond"),
        (["--horizon", "3000 d"], "steps"),
        (["--from", "2020-01-01"], "no value at"),
        (["--html", "site.yaml"], "must end in .html"),
        (["--html", "nowhere/report.html"], "its folder does not exist"),
        (["--html", f"{'x' * 300}.html"], "cannot be written"),
    ],
)
def test_bad_input_is_named(site, capsys, monkeypatch, arguments, words):
    monkeypatch.chdir(site.parent)
    assert run(site, *arguments) == 2
    assert words in capsys.readouterr().err


def test_a_site_without_electricity_is_refused(tmp_path, capsys):
    assert run(hub(tmp_path, {"grid": grid([0.1], "heat"), "wash": demand(10, "heat")}).path) == 2
    assert "no grid of electricity" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("hours", "labels"), [(23, ["Sun 31 Mar", "04:00", "06:00"]), (24 * 20, ["Sun 31 Mar", "Tue 2 Apr", "Thu 4 Apr"])]
)
def test_the_time_axis_follows_the_sites_clock_into_summer_time(hours, labels):
    start = datetime(2024, 3, 30, 23, tzinfo=UTC)
    canvas = Canvas([start, start + timedelta(hours=hours)], ZoneInfo("Europe/Berlin"))
    assert Page(canvas.drawing("", 10)).texts[:3] == labels
