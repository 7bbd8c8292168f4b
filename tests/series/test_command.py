import pytest

from ems.cli import main

LOAD = "Zeit;Bezug [kWh];Preis [CHF/MWh]\n31.01.2024 01:15;2,5;50,05\n31.01.2024 01:30;-;0\n31.01.2024 01:45;-0;7\n"


def test_the_file_is_printed_as_understood(write, capsys):
    assert main(["series", str(write(LOAD)), "--unit", "kW", "--timezone", "Europe/Zurich", "--labels", "end"]) == 0
    assert capsys.readouterr().out == "time,value\n2024-01-31T00:00:00Z,10\n2024-01-31T00:30:00Z,0\n"


def test_the_currency_is_that_of_the_unit(write, capsys):
    assert main(["series", str(write(LOAD)), "--unit", "CHF/kWh", "--timezone", "UTC"]) == 0
    assert capsys.readouterr().out.splitlines()[1] == "2024-01-31T01:15:00Z,0.05005"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--unit", "kW"], "--timezone Europe/Vienna"),
        (["--timezone", "Europe/Viena"], "Did you mean 'Europe/Vienna'?"),
        (["--timezone", ""], "is not a time zone"),
        (["--timezone", "UTC"], "--column"),
    ],
)
def test_bad_input_exits_with_2(write, capsys, options, message):
    assert main(["series", str(write(LOAD)), *options]) == 2
    output = capsys.readouterr()
    assert message in output.err
    assert not output.out


def test_a_column_name_works_in_an_ascii_locale(write, capsys):
    path = write("time,Kälte,Wärme\n2024-01-31T00:00Z,1,2\n2024-01-31T01:00Z,3,4\n")
    assert main(["series", str(path), "--column", "Wärme".encode().decode("ascii", "surrogateescape")]) == 0
    assert capsys.readouterr().out.splitlines()[1] == "2024-01-31T00:00:00Z,2"
