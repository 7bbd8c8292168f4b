import pytest

from ems.core.units import UnitError, conversion, parse_quantity, shown


@pytest.mark.parametrize(
    ("text", "target", "expected"),
    [
        ("0.5 MW", "kW", 500),
        ("500kW", "kW", 500),
        ("3.6 GJ", "kWh", 1000),
        ("1.5 h", "s", 5400),
        ("−5 °C", "degC", -5),
        ("300 K", "degC", 26.85),
        ("50 °F", "degC", 10),
        ("36 MJ", "kWh", 10),
        ("5 K", "delta_degC", 5),
        ("5 °C", "delta_degC", 5),
        ("2 m3", "l", 2000),
        ("2 m³/h", "l/h", 2000),
        ("4.2 kJ/(kg K)", "J/(kg*K)", 4200),
        ("3600 kJ/°C", "kWh/K", 1),
        ("80 €/MWh", "money/kWh", 0.08),
        ("8 ct/kWh", "money/kWh", 0.08),
        ("2 %/h", "1/h", 0.02),
        ("95 %", "", 0.95),
        (0.95, "", 0.95),
    ],
)
def test_quantities_convert_exactly(text, target, expected):
    assert parse_quantity(text, target) == expected


@pytest.mark.parametrize(
    ("text", "target", "message"),
    [
        (500, "kW", "has no unit"),
        ("500 kWh", "kW", "cannot be converted to kW"),
        ("500 kw", "kW", "Did you mean 'kW'"),
        ("5 mW", "kW", "Did you mean 'MW'"),
        ("1,5 MW", "kW", "ambiguous"),
        ("1 500 kW", "kW", "ambiguous"),
        ("80 USD/MWh", "money/kWh", "not the site's currency"),
        ("1e999 kW", "kW", "too large"),
        ("1 kW^9^9", "kW", "not a known unit"),
        ("nan kW", "kW", "not a quantity"),
        (True, "", "not a quantity"),
    ],
)
def test_bad_quantities_say_why(text, target, message):
    with pytest.raises(UnitError, match=message):
        parse_quantity(text, target)


def test_the_site_chooses_its_currency():
    assert parse_quantity("80 CHF/MWh", "money/kWh", "CHF") == 0.08
    assert shown("money/kWh", "CHF") == "CHF/kWh"


def test_a_conversion_with_an_offset_inverts():
    to_celsius = conversion("degF", "degC")
    assert to_celsius(212) == pytest.approx(100)
    assert to_celsius.inverse()(100) == pytest.approx(212)
