import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ems.store.packing import pack, unpack


@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=100))
def test_five_digits_of_the_largest_value_come_back(values):
    back = unpack(pack({3: np.array(values)}), len(values))[3]
    assert np.abs(back - values).max() <= max(5.001e-5 * np.abs(values).max(), 1e-9)


def test_round_values_are_exact_and_what_is_not_finite_is_missing():
    values = {7: np.array([0, 200, 500.0]), 70_000: np.array([-0.05098, np.nan, np.inf]), 1: np.zeros(3)}
    back = unpack(pack(values), 3)
    np.testing.assert_equal(back, values | {70_000: np.array([-0.05098, np.nan, np.nan])})


def test_a_smooth_plan_takes_a_small_part_of_its_size():
    values = {signal: 500 * np.exp(-np.arange(90) / (10 + signal)) for signal in range(15)}
    assert len(pack(values)) < sum(array.nbytes for array in values.values()) / 8
