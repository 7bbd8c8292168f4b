import pytest

from ems.core.errors import InputError
from ems.series.files.refusals import NoData, ProviderError, TokenRefused

PRICE = "<currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"


def series(points, day="2026-02-01", hours=(0, 1), step=15, curve="A03", sequence=None, head=PRICE, key="price.amount"):
    start, end = (f"{day}T{hour:02}:00Z" for hour in hours)
    head += f"<{SEQUENCE}>{sequence}</{SEQUENCE}>" if sequence else ""
    body = "".join(f"\n<Point><position>{at}</position><{key}>{value}</{key}></Point>" for at, value in points.items())
    return (
        f"<TimeSeries>{head}<curveType>{curve}</curveType><Period><timeInterval><start>{start}</start><end>{end}</end>"
        f"</timeInterval><resolution>PT{step}M</resolution>{body}</Period></TimeSeries>"
    )


def document(*parts, root="Publication"):
    return f'<?xml version="1.0"?>\n<{root}_MarketDocument xmlns="urn:x">{"".join(parts)}</{root}_MarketDocument>'


def acknowledgement(text):
    return document(f"<Reason><code>999</code><text>{text}</text></Reason>", root="Acknowledgement")


def test_omitted_prices_repeat_up_to_the_end_of_the_period(parse):
    found = parse(document(series({1: 50, 3: -10})), unit="EUR/kWh")
    assert found.series.values.tolist() == [0.05, 0.05, -0.01, -0.01]


def test_an_omitted_block_of_a_fixed_curve_is_a_gap(intervals):
    assert intervals(document(series({1: 5, 3: 6}, curve="A01"))) == [("02-01 00:00", 15, 5), ("02-01 00:30", 15, 6)]


def test_the_coupled_auction_wins_though_listed_second(parse):
    text = document(series({1: 20}, sequence=2), series({1: 10}, sequence=1))
    assert parse(text).series.values.tolist() == [10] * 4
    assert parse(text, column="sequence 2").series.values.tolist() == [20] * 4


def test_the_other_auction_never_stands_in_for_tomorrow(parse):
    tomorrow = series({1: 20}, day="2026-02-02", sequence=2)
    assert parse(document(series({1: 10}, sequence=1), tomorrow)).series.values.tolist() == [10] * 4
    with pytest.raises(NoData, match="sequence 1"):
        parse(document(tomorrow))


def test_intraday_prices_yield_to_day_ahead_prices(parse):
    intraday = series({1: 20}, head=f"{PRICE}<contract_MarketAgreement.type>A07</contract_MarketAgreement.type>")
    assert parse(document(intraday, series({1: 10}))).series.values.tolist() == [10] * 4


@pytest.mark.parametrize(("day", "values"), [("2022-02-01", [60]), ("2026-02-01", [15] * 4)])
def test_of_two_resolutions_that_of_the_coupled_auction_wins(parse, day, values):
    text = document(series({1: 15}, day), series({1: 60}, day, step=60))
    assert parse(text).series.values.tolist() == values
    assert parse(text, column="PT15M").series.values.tolist() == [15] * 4


def test_hours_turn_into_quarter_hours(intervals):
    text = document(series({1: 1}, "2025-09-30", (21, 22), step=60), series({1: 2}, "2025-09-30", (22, 23)))
    assert intervals(text)[:2] == [("09-30 21:00", 60, 1), ("09-30 22:00", 15, 2)]


def test_generation_is_chosen_by_its_kind(parse):
    def kind(code, value):
        head = "<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
        head += f"<MktPSRType><psrType>{code}</psrType></MktPSRType>"
        return series({1: value}, step=60, head=head, key="quantity")

    text = document(kind("B16", 1), kind("B19", 2), root="GL")
    assert parse(text, column="B19", unit="kW").series.values.tolist() == [2000]
    with pytest.raises(InputError, match=r"several series .*B16.*B19.*--column"):
        parse(text)


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        (acknowledgement("No matching data found for Data item X."), NoData, "no data for this period"),
        (acknowledgement("Authentication failed."), TokenRefused, "refuses the token"),
        (acknowledgement("The interval is too long."), ProviderError, "refuses the request: The interval"),
        ("<html><body>Unauthorized. Missing or invalid security token</body></html>", TokenRefused, "token"),
        ("<!DOCTYPE html><html><br></html>", InputError, "web page"),
        (document(), NoData, "no data"),
        ("<prices/>", InputError, "not an ENTSO-E market document"),
        (document(series({1: 1}))[:-30], InputError, "f:3: not valid XML, or cut short"),
        (document(series({1: 1, 5: 1})), InputError, "f:4: position 5 is outside"),
        (document(series({1: "NaN"})), InputError, "f:3: this point needs"),
        (document(series({1: 1}, step=0)), InputError, "the resolution 'PT0M'"),
        (document(series({1: 1}, curve="A05")), InputError, "curve type 'A05'"),
        (document(series({1: 1}), series({1: 2})), InputError, "f:4: .* 2.0 here and 1.0 on line 3"),
    ],
)
def test_replies_without_a_series_are_told_apart(parse, text, kind, message):
    with pytest.raises(InputError, match=message) as refusal:
        parse(text)
    assert type(refusal.value) is kind
