import math
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway import ModbusTag
from gateway.modbus.addresses import BIT_TABLES
from gateway.modbus.blocks import merge
from gateway.modbus.codec import ByteOrder, decode, encode
from gateway.numbers import NUMBER_TYPES, RegisterType

register_types = st.sampled_from(get_args(RegisterType))
addresses = st.integers(0, 40)
tags = st.one_of(
    st.builds(ModbusTag, holding=addresses, type=register_types),
    st.builds(ModbusTag, input=addresses, type=register_types),
    st.builds(ModbusTag, coil=addresses),
)


@pytest.mark.parametrize(
    ("order", "wire"),
    [
        ("ABCD", [0x0102, 0x0304, 0x0506, 0x0708]),
        ("CDAB", [0x0708, 0x0506, 0x0304, 0x0102]),
        ("BADC", [0x0201, 0x0403, 0x0605, 0x0807]),
        ("DCBA", [0x0807, 0x0605, 0x0403, 0x0201]),
    ],
)
def test_byte_orders(order, wire):
    assert encode(0x0102030405060708, NUMBER_TYPES["uint64"], order) == wire


@given(register_types, st.sampled_from(get_args(ByteOrder)), st.data())
def test_a_value_survives_the_wire(name, order, data):
    number = NUMBER_TYPES[name]
    if name.startswith("float"):
        value = data.draw(st.floats(width=8 * number.size, allow_nan=False, allow_infinity=False))
    else:
        value = data.draw(st.integers(number.lowest, number.highest))
    assert decode(encode(number.fit(value), number, order), number, order) == value


@given(register_types, st.floats(allow_nan=False))
def test_a_clamped_value_always_encodes(name, value):
    number = NUMBER_TYPES[name]
    assert number.lowest <= decode(encode(number.clamp(value), number, "ABCD"), number, "ABCD") <= number.highest


@pytest.mark.parametrize(
    ("name", "value"),
    [("uint16", -1), ("int16", 32767.6), ("uint64", 2.0**64), ("float32", 1e40), ("float64", math.nan), ("bool", 2)],
)
def test_what_does_not_fit_is_refused(name, value):
    with pytest.raises(ValueError, match=r"does not fit|not a finite"):
        NUMBER_TYPES[name].fit(value)


@given(st.lists(tags, max_size=30))
def test_blocks_cover_each_tag_once_and_no_gap(wanted):
    blocks = merge(wanted)
    covered = [tag for block in blocks for tag in block.tags]
    assert len(covered) == len(set(covered))
    assert set(covered) == set(wanted)
    for block in blocks:
        places = {(tag.table, address) for tag in block.tags for address in tag.addresses}
        assert places == {(block.table, block.start + step) for step in range(block.count)}


@pytest.mark.parametrize(("table", "step", "counts"), [("input", 2, [124] * 16 + [18]), ("coil", 1, [2000, 2])])
def test_blocks_keep_the_limit_and_split_no_value(table, step, counts):
    kind = None if table in BIT_TABLES else "float32"
    blocks = merge(ModbusTag(**{table: address}, type=kind) for address in range(0, 2002, step))
    assert [block.count for block in blocks] == counts
