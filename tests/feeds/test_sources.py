"""Each kind of source: its keys, its request, and its failures."""

import json

import pytest

from ems.cli import main
from ems.core.errors import InputError
from ems.core.times import DAY, HOUR, MINUTE
from ems.series.feeds import download
from ems.series.splicing import NOTHING
from ems.service.inputs.feed import Feed
from ems.site.fetching import FeedError, fetch
from ems.site.loader import load
from ems.site.profiles import publications
from tests.feeds.plant import TOKEN, FedRig, at

SITE = """
site: {timezone: Europe/Vienna}
control: {clock: plc}
buses: {power: electricity}
assets: {grid: {type: grid, bus: power, price: 0.1 EUR/kWh}}
"""
NOW = at("2024-06-15T08:00")
WEATHER, PLACE = "open_meteo/forecast_hourly_europe_berlin.json", "feed: open-meteo, latitude: 50, longitude: 10"


@pytest.fixture
def written(tmp_path):
    def write(keys):
        (tmp_path / "site.yaml").write_text(f"{SITE}series: {{it: {{{keys}}}}}")
        return str(tmp_path / "site.yaml")

    return write


@pytest.fixture
def origin(written, provider):
    return lambda keys, query="": load([written(f"{keys}, url: '{provider.url}{query}'")]).site.origins["it"]


@pytest.mark.parametrize(
    ("keys", "file", "asked", "time", "value"),
    [
        (
            f"feed: entsoe, zone: AT, token: {TOKEN}",
            "entsoe_xml/a44_at_pt60m_a03_2024-07-28.xml",
            {"documentType": "A44", "in_Domain": "10YAT-APG------L", "periodStart": "202406140000"},
            "2024-07-27T22:00Z",
            95.44,
        ),
        (
            "feed: energy-charts, zone: DE-LU, unit: ct/kWh",
            "energy_charts/api_price_de_lu.json",
            {"bzn": "DE-LU", "start": "1718323200", "end": "1718668800"},
            "2024-12-10T16:00Z",
            20.238,
        ),
        (
            "feed: awattar, zone: AT",
            "awattar/at_2024-06-15.json",
            {"end": "1718668800000"},
            "2024-06-15T12:00Z",
            -83.62,
        ),
        (f"{PLACE}, variable: temperature", WEATHER, {"hourly": "temperature_2m"}, "2026-03-03T12:00Z", 11.2),
        (f"{PLACE}, variable: irradiance", WEATHER, {"start_date": "2024-06-14"}, "2026-03-03T11:00Z", 530.5),
    ],
)
def test_a_provider_is_asked_for_the_plants_days(origin, provider, keys, file, asked, time, value):
    provider.replay(file)
    series = fetch(origin(keys), NOW - DAY, NOW)
    assert asked.items() <= provider.asked.items()
    assert series.values[series.starts == at(time)] == pytest.approx([value])


def test_energy_charts_without_a_unit_is_in_euros(origin, provider):
    provider.body = json.dumps({"unix_seconds": [NOW, NOW + HOUR], "price": [93.91, 86.83], "unit": "No Unit"}).encode()
    assert fetch(origin("feed: energy-charts, zone: AT"), NOW, NOW).values.tolist() == [93.91, 86.83]


def test_any_url_gets_the_date_and_the_token(origin, provider):
    provider.body = b"time;load [MW]\n15.06.2024 00:00;1,5\n15.06.2024 01:00;2,5\n"
    assert fetch(origin(f"unit: kW, token: {TOKEN}", "?day={date}"), NOW, NOW).values.tolist() == [1500, 2500]
    assert (provider.asked, provider.requests[0].headers["Authorization"]) == ({"day": "2024-06-15"}, f"Bearer {TOKEN}")
    fetch(origin(f"unit: kW, token: {TOKEN}", "?key={token}"), NOW, NOW)
    assert (provider.asked, provider.requests[1].headers["Authorization"]) == ({"key": TOKEN}, None)


@pytest.mark.parametrize(
    ("status", "headers", "body", "said"),
    [
        (400, {}, f'{{"error": true, "reason": "Bad key {TOKEN}"}}', r"Bad key \*\*\*.*HTTP 400"),
        (200, {}, f"time,value\n2024-01-01,1\n2024-01-02,2\n2024-01-03,{'x' * 45}{TOKEN}\n", "xxx"),
        (404, {}, "no content available", "nothing is found"),
        (200, {}, "<html>Log in</html>", "web page"),
        (200, {"Content-Length": 99}, "time,value\n2024-01-01,1\n2024-01-02,2", "cut short"),
        (200, {}, "1" * 2000, "larger than the limit"),
        (302, {"Location": f"/api?key={TOKEN}"}, "", "redirect"),
    ],
)
def test_a_failure_is_named_without_the_token(origin, provider, monkeypatch, status, headers, body, said):
    monkeypatch.setattr(download, "MAX_BYTES", 1000)
    provider.status, provider.headers, provider.body = status, headers, body.encode()
    with pytest.raises(FeedError, match=said) as failure:
        fetch(origin("unit: kW", f"?key={TOKEN}"), NOW, NOW)
    assert TOKEN[:8] not in str(failure.value)


async def test_a_failing_feed_is_asked_ever_less_often_and_obeys_retry_after(origin, provider):
    feed, waits = Feed(origin("unit: kW, timeout: 0.05 s"), NOTHING, None), []
    provider.answering.clear()
    for _ in range(7):
        await feed.refresh(NOW)
        waits.append((feed.next_attempt - NOW) // MINUTE)
    assert (waits, feed.error) == ([1, 2, 4, 8, 16, 30, 30], "no complete reply within 0.05 s")
    assert (feed.is_due(NOW + 29 * MINUTE), feed.is_due(NOW + 30 * MINUTE), feed.is_due(NOW - 1)) == (False, True, True)
    provider.answering.set()
    provider.status, provider.headers, feed = 429, {"Retry-After": 7200}, Feed(origin("unit: kW"), NOTHING, None)
    await feed.refresh(NOW)
    # The server counts real seconds, however fast the plant's clock runs.
    assert (feed.next_attempt, feed.is_due(NOW + DAY)) == (NOW + 2 * HOUR, False)


async def test_prices_are_asked_for_when_they_come_out(written, provider):
    provider.replay("awattar/at_2024-06-15.json")
    site = load([written(f"feed: awattar, zone: AT, url: '{provider.url}'")]).site
    feed = Feed(site.origins["it"], NOTHING, publications(site)["it"])
    for now, following in (("01:00", "07:00"), ("08:00", "13:00"), ("13:00", "13:15")):
        await feed.refresh(at(f"2024-06-15T{now}"))
        assert feed.next_attempt == at(f"2024-06-15T{following}")


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("unit: kW", "no source"),
        ("feed: entsoe, zone: AT", "needs 'token'"),
        ("feed: entsoe, zone: DE, token: abc", "Did you mean 'DE-LU'"),
        ("feed: awattar, zone: AT, unit: kW", "cannot be converted"),
        ("feed: awattar, zone: AT, file: a.csv", "does not go with"),
        (f"url: 'ftp://127.0.0.1/{TOKEN}'", "http://"),
        ("push: true, unit: kW, fallback: 3 degC", "fallback"),
        ("push: true, published_at: 25:00", "time of day"),
    ],
)
def test_mistakes_in_a_source(written, keys, said):
    with pytest.raises(InputError, match=said) as failure:
        load([written(keys)])
    assert TOKEN not in str(failure.value)


def test_a_token_in_a_setting_is_not_repeated(written):
    with pytest.raises(InputError) as failure:
        load([written("push: true")], [f"series.it={{token: {TOKEN}, colour: red}}"])
    assert TOKEN not in str(failure.value)


@pytest.mark.parametrize(("load_key", "said"), [("null", "no tag maps heating.load"), ("heat", "Add 'fallback'")])
def test_a_load_that_could_be_unknown_is_refused(tmp_path, load_key, said):
    settings = "series.heat={push: true, unit: kW}", f"assets.heating.load={load_key}"
    with pytest.raises(InputError, match=said):
        FedRig(tmp_path, "{push: true, unit: EUR/MWh}", *settings)


def test_only_check_with_connect_fetches(written, provider, capsys):
    site = [written(f"feed: awattar, zone: AT, url: '{provider.url}'"), "--set", "assets.grid.price=it"]
    assert main(["check", *site]) == 0
    assert main(["plan", *site, "--from", "2024-06-15"]) == 2
    assert main(["simulate", *site, "--from", "2024-06-15", "--duration", "1 h"]) == 2
    said = capsys.readouterr().err
    assert (said.count("this command needs a file"), provider.requests) == (2, [])
    provider.replay("awattar/at_2024-06-15.json")
    assert main(["check", *site, "--connect"]) == 0
    assert "good, 24 values" in capsys.readouterr().out
    provider.status = 500
    assert main(["check", *site, "--connect"]) == 1
    hint = ["--set", "series.it=null", "--set", f"series.it={{file: {provider.formats}/awattar/at_2024-06-15.json}}"]
    assert main(["plan", *site, *hint, "--from", "2024-06-15"]) == 0
