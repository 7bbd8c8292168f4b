from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ems.series.files.reader import read_series
from ems.series.files.writer import csv_lines
from ems.series.series import Series

pytestmark = pytest.mark.slow

START = 1_700_000_000
VALUES = st.integers(-(10**8), 10**8).map(lambda thousandths: thousandths / 1000)


@given(
    pieces=st.lists(st.tuples(st.sampled_from([0, 0, 0, 3]), st.integers(1, 9), VALUES), max_size=8),
    edges=st.sets(st.integers(0, 60), min_size=2, max_size=12).map(sorted),
)
def test_means_equal_the_mean_of_each_second(pieces, edges):
    by_second, starts, ends = np.full(120, np.nan), [], [2]
    for gap, length, value in pieces:
        starts.append(ends[-1] + gap)
        ends.append(starts[-1] + length)
        by_second[starts[-1] : ends[-1]] = value
    series = Series(np.array(starts), np.array(ends[1:]), np.array([value for *_, value in pieces]))
    expected = [by_second[first:last].mean() for first, last in pairwise(edges)]
    assert series.means(np.array(edges)).tolist() == pytest.approx(expected, abs=1e-8, nan_ok=True)


@given(
    values=st.lists(VALUES, min_size=2, max_size=30),
    step=st.sampled_from([60, 900, 3600]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    german=st.booleans(),
    shuffler=st.randoms(use_true_random=False),
)
def test_what_is_written_reads_back(tmp_path_factory, values, step, encoding, german, shuffler):
    starts = START + step * np.arange(len(values))
    header, *rows = "".join(csv_lines(Series(starts, starts + step, np.array(values)))).splitlines(keepends=True)
    shuffler.shuffle(rows)
    # The early row adds a long gap, and shows the decimal mark.
    text = "".join([header, *rows, "2001-01-01T00:00:00Z,0.5\n"])
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    path.write_text(text.replace(",", ";").replace(".", ",") if german else text, encoding)
    series = read_series(path, zone=None).series
    assert series.starts[1:].tolist() == starts.tolist()
    assert set(series.ends - series.starts) == {step}
    assert series.values.tolist() == [0.5, *values]
