"""Files that would take all memory or time are refused first."""

import pytest

from ems.core.errors import InputError
from ems.series.files import text
from ems.series.files.formats import xml_tree
from ems.series.files.tables import cell_grid as grid
from ems.site.files.yaml_tree import Origin, parse_yaml
from tests.series.workbooks import with_sheet_xml, workbook

pytestmark = pytest.mark.slow

ENTITIES = '<!DOCTYPE a [<!ENTITY x "xx"><!ENTITY y "&x;&x;">]>'
ENDLESS_PERIOD = (
    "<A_MarketDocument><TimeSeries><Period><timeInterval><start>2000-01-01</start><end>2200-01-01</end></timeInterval>"
    "<resolution>PT1M</resolution></Period></TimeSeries></A_MarketDocument>"
)


def sheet(change):
    return with_sheet_xml(workbook(Load=[["time", "kW"], ["2024-01-31", 1]]), change)


FILES = {
    "bytes": (lambda: b" " * (text.MAX_BYTES + 1), "limit of 64 MiB"),
    "rows": (lambda: "1\n" * (grid.MAX_ROWS + 1), "limit of 2,000,000 rows"),
    "cells": (lambda: "sep=,\n" + ("," * 999 + "\n") * 10_100, "limit of 10,000,000 cells"),
    "cells left off": (lambda: "time" + ",v" * 999 + "\n" + "2024-01-31,1\n" * 10_001, "limit of 10,000,000 cells"),
    "line": (lambda: "time,v\n" + "1" * 200_000, "f:2: .* limit of 131,072 characters"),
    "XML entities": (lambda: f"{ENTITIES}<a>&y;</a>", "DOCTYPE or entities"),
    "XML depth": (lambda: "<a>" * 31, "limit of 30 levels"),
    "XML elements": (lambda: "<a>" + "<b/>" * xml_tree.MAX_ELEMENTS + "</a>", "limit of 1,000,000 elements"),
    "XML period": (lambda: ENDLESS_PERIOD, "limit of 2,000,000 rows"),
    "JSON depth": (lambda: '{"a":' * 31 + "1" + "}" * 31, "limit of 30 levels"),
    "JSON recursion": (lambda: "[" * 100_000, "limit of 30 levels"),
    "JSON entries": (lambda: "[" + "{}," * grid.MAX_ROWS + "{}]", "limit of 2,000,000 rows"),
    "zip expansion": (lambda: sheet(lambda xml: xml + b" " * 100 * 2**20), "limit of 100 MiB"),
    "sheet entities": (lambda: sheet(lambda xml: ENTITIES.encode() + xml), "EntitiesForbidden"),
    "sheet rows": (lambda: sheet(lambda xml: xml.replace(b'<row r="2"', b'<row r="9000000000"')), "2,000,000 rows"),
    "sheet columns": (lambda: sheet(lambda xml: xml.replace(b'r="B2"', b'r="XFD2"')), "f:2: .* 1000 columns"),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_file_beyond_a_limit_is_refused(parse, kind):
    content, message = FILES[kind]
    with pytest.raises(InputError, match=message):
        parse(content())


def test_yaml_aliases_cannot_multiply_without_end():
    levels = [f"a{level}: &a{level} [{', '.join([f'*a{level - 1}'] * 9)}]" for level in range(1, 12)]
    with pytest.raises(InputError, match="more than 200,000 values"):
        parse_yaml("\n".join(["a0: &a0 x", *levels]), Origin("f"), [])
