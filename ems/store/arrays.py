"""Fetches numbers as arrays, as a row object for each sample would take most of a request's time."""

from typing import Any

import numpy as np
from sqlalchemy import Connection, Select, Text, func, literal_column, select

from ems.series.series import Floats


class ArrayQuery:
    def __init__(self, connection: Connection, query: Select[Any]) -> None:
        self._connection, self._is_sqlite = connection, connection.dialect.name == "sqlite"
        # SQLite's driver gives up the interpreter's lock for each row, and under load waits milliseconds to get it
        # back. So all comes in one row, at the price of a float's 16th digit.
        columns, nan = query.subquery().c, literal_column("'nan'", Text)
        gathered = (
            func.group_concat(func.ifnull(each, nan)) if self._is_sqlite else func.array_agg(each) for each in columns
        )
        self._query = select(*gathered)

    def fetch(self, **parameters: int) -> list[Floats]:
        """One array a column, with NaN for null, in no certain order of rows."""
        row = self._connection.execute(self._query, parameters).one()
        if self._is_sqlite:
            return [np.fromstring(column or "", sep=",") for column in row]
        return [np.array(column or [], dtype=float) for column in row]
