"""Fetches numbers as arrays, as a row object for each sample would take most of a request's time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import from_json
from sqlalchemy import Connection, Integer, Select, Text, func, literal_column, select


class ArrayQuery:
    def __init__(self, connection: Connection, query: Select[*tuple[Any, ...]]) -> None:
        self._connection, self._is_sqlite = connection, connection.dialect.name == "sqlite"
        # SQLite's driver gives up the interpreter's lock for each row, and under load waits milliseconds to get it
        # back. So all comes in one row, at the price of a float's 16th digit.
        columns, nan = query.subquery().c, literal_column("'NaN'", Text)
        gathered = (
            func.group_concat(func.ifnull(each, nan)) if self._is_sqlite else func.array_agg(each) for each in columns
        )
        self._query = select(*gathered)
        self._types = [np.int64 if isinstance(each.type, Integer) else np.float64 for each in columns]

    def fetch(self, **parameters: int) -> list[NDArray[Any]]:
        """One array a column, in no certain order of rows. Only floats may be null, which gives NaN."""
        row = zip(self._connection.execute(self._query, parameters).one(), self._types, strict=True)
        if self._is_sqlite:
            return [np.array(_numbers(column or ""), kind) for column, kind in row]
        return [np.array(column or [], kind) for column, kind in row]


def _numbers(text: str) -> list[float]:
    """This parser takes less than half the time of NumPy's. A sum that overflows is SQLite's `Inf`."""
    return from_json(f"[{text.replace('Inf', 'Infinity')}]")
