import pytest

from ems.core.errors import InputError
from ems.series.files.cells.headers import split_header
from tests.series.tables import parse_table, read_table


def numbers(*cells, separator=";", header="value"):
    rows = "".join(f'2024-01-01{separator}"{cell}"\n' for cell in cells)
    return parse_table(f"time{separator}{header}\n{rows}", "f").numbers(1)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("id,start\nB1,2024-01-31\nB2,2024-02-01", [1, 2, 3]),
        ("id\tstart\nB1\t2024-01-31\nB2\t2024-02-01\n", [1, 2, 3]),
        ('"id","start"\n\n"B1"," 2024-01-31"\n"",""\n"B2","2024-02-01"\n', [1, 3, 5]),
        ("sep=;\nid;start\nB1;2024-01-31\nB2;2024-02-01\n", [2, 3, 4]),
        (' "id" , "start"\n B1 ,\u00a02024-01-31\n\n,\n"B2","2024-02-01" \n', [1, 2, 5]),
        (";id;;start;\n;B1;;2024-01-31;\n;B2;;2024-02-01;\n", [1, 2, 3]),
        ("Plan, week 5;\nExported;31.01.2024\nSite;Wien\n\nid;start\nB1;2024-01-31\nB2;2024-02-01\n", [5, 6, 7]),
        ("id,start\nB1,2024-01-31\nid,start\n# late\nB2,2024-02-01\nTotal,2\n\nMade by the planner\n", [1, 2, 5]),
        ("```csv\nid,start\nB1,2024-01-31\nB2,2024-02-01\n```\n", [2, 3, 4]),
    ],
)
def test_layouts_give_the_same_table(write, text, lines):
    table = read_table(write(text))
    assert table.header == ["id", "start"]
    assert [row.cells for row in table.rows] == [["B1", "2024-01-31"], ["B2", "2024-02-01"]]
    assert [table.header_line, *(row.line for row in table.rows)] == lines


def test_a_header_alone_is_an_empty_table():
    table = parse_table("id;start\n", "f")
    assert (table.header, table.rows, table.numbers(0), table.times(1, None)) == (["id", "start"], [], [], [])


def test_a_row_with_a_bad_time_is_not_taken_for_the_header():
    table = parse_table("id,recipe,start\nB1,ham,tomorrow\nB2,ham,2024-01-31\n", "f")
    assert table.texts(0) == ["B1", "B2"]


def test_a_file_without_a_header_loses_no_row():
    table = parse_table("31.01.2024;1,5\n01.02.2024;2\n", "f")
    assert (table.header, table.header_line, table.numbers(1)) == (["column 1", "column 2"], 0, [1.5, 2])


def test_a_quoted_cell_may_span_lines():
    table = parse_table('id,note\nB1,"a,\n""b"""\nB2,c\n', "f")
    assert table.rows == [(2, ["B1", 'a,\n"b"']), (4, ["B2", "c"])]


def test_a_short_row_is_filled_with_a_warning(caplog):
    assert parse_table("id,start,mass\nB1,2024-01-31\n", "f").numbers(2) == [None]
    assert "taken as empty: line 2" in caplog.text


@pytest.mark.parametrize("units", [",-", ",€"])
def test_a_row_of_units_may_add_nothing(units):
    table = parse_table(f"time,price [EUR/MWh]\n{units}\n2024-01-31,1\n", "f")
    assert (table.header[1], table.numbers(1)) == ("price [EUR/MWh]", [1])


def test_a_row_of_units_joins_the_header():
    table = parse_table("time,load,mass [kg],cop\n,MW,kg,-\n2024-01-31,1,2,3\n", "f")
    assert (table.header, len(table.rows)) == (["time", "load [MW]", "mass [kg]", "cop"], 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n,,\n", "f: the file is empty"),
        ("time,value\n2024-01-01,1\n2024-01-02,1,5\n", "f:3: this row has 3 cells, but the header has 2"),
        ('id,note\nB1,"open\nB2,c\n', "f:2: a quote is not closed"),
        ('id,note\nB1,"open\nB2,"c"\n', "f:2: a quote is not closed"),
        ("time,load_kw\n,MW\n2024-01-31,1\n", "f:2: load_kw: the unit 'MW' contradicts"),
        ("a," * 1001, "f:1: .* limit of 1000 columns"),
    ],
)
def test_broken_tables_are_refused_by_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_table(text, "f")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.5", "-2", "+3e2", ".5"], [1.5, -2, 300, 0.5]),
        (["1,5", "1.234"], [1.5, 1234]),
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["1'234.5", "1 234", "1\u202f000"], [1234.5, 1234, 1000]),
        (["−1", "2,5-", "(3)"], [-1, -2.5, -3]),
        (["", "-", "n/a", "NaN", "#N/A", "0"], [None, None, None, None, None, 0]),
    ],
)
def test_numbers_follow_their_column(cells, expected):
    assert numbers(*cells) == expected


def test_cells_may_repeat_the_unit_of_their_header():
    assert numbers("900 kg", "1,5kg", header="mass [kg]") == [900, 1.5]
    assert numbers("€-3.2", "4 €", header="price_eur_per_mwh") == [-3.2, 4]
    with pytest.raises(InputError, match="'2 t' is not a number"):
        numbers("2 t", header="mass [kg]")


def test_three_decimals_are_settled_by_other_columns_or_the_separator(caplog):
    assert parse_table("time;a;b\n2024-01-01;1.234;0,5\n", "f").numbers(1) == [1234]
    assert numbers("3.136", separator=",") == [3.136]
    assert not caplog.text
    assert numbers("3,136") == [3.136]
    assert "taken as a decimal mark" in caplog.text


@pytest.mark.parametrize(
    ("cells", "separator", "message"),
    [
        (["1.234"], ";", "f:2: value: '1.234' may have a decimal mark or a thousands mark"),
        (["1,234"], ",", "f:2: .* may have a decimal mark"),
        (["987", "1,234"], ";", "f:3: .* may have a decimal mark"),
        (["1,5", "2.5", "3,5"], ";", "f:3: .* does not fit the decimal comma"),
        (["inf"], ";", "not a number"),
        (["1_0"], ";", "not a number"),
        (["-3-"], ";", "not a number"),
        (["1e999"], ";", "too large"),
    ],
)
def test_unclear_numbers_are_refused(cells, separator, message):
    with pytest.raises(InputError, match=message):
        numbers(*cells, separator=separator)


def test_bad_cells_are_listed_up_to_a_cap():
    with pytest.raises(InputError) as caught:
        numbers("1", *["x"] * 25)
    assert [mistake.line for mistake in caught.value.mistakes] == [*range(3, 13), None]
    assert "and 15 more" in str(caught.value)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("heat_capacity [kWh/K]", ("heat_capacity", "kWh/K")),
        (" Heat-Capacity (kWh/K) ", ("heat_capacity", "kWh/K")),
        ("HeatCapacity(kJ/(kg K))", ("heat_capacity", "kJ/(kg K)")),
        ("Price (net) [€/MWh] hourly", ("price_net_hourly", "€/MWh")),
        ("Load kW", ("load_kw", None)),
        ("ID []", ("id", None)),
    ],
)
def test_split_header(header, expected):
    assert split_header(header) == expected
