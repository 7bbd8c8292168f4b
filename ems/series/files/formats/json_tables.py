"""Finds the tables in a JSON document: records, parallel arrays, pairs, or values by time."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ems.core.errors import InputError, Mistake
from ems.series.files.cells.headers import header_unit, names_time
from ems.series.files.cells.spans import is_dated
from ems.series.files.formats.open_meteo import OFFSET_KEY, with_meaning
from ems.series.files.refusals import NoData, ProviderError
from ems.series.files.tables.cell_grid import MAX_COLUMNS, check_size
from ems.series.files.tables.table import Table

MAX_DEPTH = 30

_Columns = dict[str, list[Any]]

# A comment or a code fence above it is then refused as JSON, not as a table.
_JSON_START = re.compile(r'\s*(?:(?://|```).*\n\s*)?(?:\{|\[\s*(?:[\[\]{"]|-?[\d.]+\s*[,\]]))')
_ERROR_KEYS = ("reason", "detail", "message", "error")


def is_json(text: str) -> bool:
    return bool(_JSON_START.match(text))


def json_tables(text: str, file: str) -> list[Table]:
    """The number of an entry stands in for its line."""
    document = _load(text, file)
    tables: dict[tuple[str, ...], _Columns] = {}
    for columns in _search(document, {}, 1, file):
        if len(columns) > 1 and any(is_dated(_text(cell)) for cells in columns.values() for cell in cells[:3]):
            # Lists with the same keys, such as today's and tomorrow's, are one table.
            joined = tables.setdefault(tuple(columns), {name: [] for name in columns})
            for name, cells in columns.items():
                joined[name] += cells
    if not tables:
        raise _no_table(document, file)
    found = [_table(columns, file) for columns in tables.values()]
    place = document[0] if isinstance(document, list) else document
    if isinstance(place, dict) and OFFSET_KEY in place:
        return [with_meaning(table, _text(place[OFFSET_KEY])) for table in found]
    return found


def _load(text: str, file: str) -> Any:
    def without_clashes(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs) and (clashes := [key for key, value in pairs if mapping[key] != value]):
            raise InputError(Mistake(f"the key '{clashes[0][:60]}' has two values", file, hint="Remove one."))
        return mapping

    check_size(text.count("{") + text.count("["), text.count(","), file)
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=without_clashes)
    documents, at, filled = [], 0, re.compile(r"\S")
    try:
        # JSON Lines is one document after another.
        while following := filled.search(text, at):
            document, at = decoder.raw_decode(text, following.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        hint = "It may be cut short." if not text[error.pos :].strip() or "Unterminated" in error.msg else None
        raise InputError(Mistake(f"not valid JSON: {error.msg}", file, error.lineno, hint=hint)) from None
    except RecursionError:
        raise _too_deep(file) from None
    return documents[0] if len(documents) == 1 else documents


def _search(node: Any, units: dict[str, Any], depth: int, file: str) -> Iterator[_Columns]:
    """`units` holds the unit of each column by name, and under "" that of all others."""
    if depth > MAX_DEPTH:
        raise _too_deep(file)
    if isinstance(node, dict) and isinstance(node.get("unit"), str):
        units = units | {"": node["unit"]}
    if isinstance(node, list | dict) and node and (columns := _as_columns(node, file)):
        yield {_with_unit(name, units): cells for name, cells in columns.items()}
    elif isinstance(node, dict):
        for key, child in node.items():
            own = node.get(f"{key}_units")
            yield from _search(child, units | own if isinstance(own, dict) else units, depth + 1, file)
    elif isinstance(node, list):
        for child in node:
            yield from _search(child, units, depth + 1, file)


def _as_columns(node: list[Any] | dict[str, Any], file: str) -> _Columns:
    if isinstance(node, list):
        return _of_entries(node, file)
    if is_dated(next(iter(node))):
        entries = list(node.values())
        return {"time": list(node)} | (_of_records(entries, file) if _all(dict, entries) else {"value": entries})
    arrays = {key: cells for key, cells in node.items() if isinstance(cells, list) and _are_scalars(cells)}
    times = next((key for key, cells in arrays.items() if is_dated(_text(cells[0]))), None)
    if times is None:
        return {}
    # Energy-charts lists each kind of generation as {"name": ..., "data": [...]}.
    for entry in (entry for child in node.values() if isinstance(child, list) for entry in child):
        if isinstance(entry, dict) and isinstance(entry.get("name"), str) and isinstance(entry.get("data"), list):
            arrays[entry["name"]] = entry["data"]
    alike = {key: cells for key, cells in arrays.items() if len(cells) == len(arrays[times])}
    if uneven := [key for key, cells in arrays.items() if key not in alike and (len(alike) < 2 or len(cells) > 10)]:
        cause = f"'{uneven[0]}' has {len(arrays[uneven[0]])} entries, but '{times}' has {len(arrays[times])}"
        raise InputError(Mistake(cause, file))
    return alike if len(alike) > 1 else {}


def _of_entries(entries: list[Any], file: str) -> _Columns:
    if _all(list, entries) and all(map(_are_scalars, entries)):
        has_header = any(names_time(_text(cell)) for cell in entries[0])
        names = entries[0] if has_header else [f"column {at + 1}" for at in range(len(entries[0]))]
        return _of_records([dict(zip(map(_text, names), row, strict=False)) for row in entries[has_header:]], file)
    if not _all(dict, entries) or any(_holds_entries(value) for value in entries[0].values()):
        return {}
    return _of_records(entries, file) if any(is_dated(_text(cell)) for cell in _flat(entries[0]).values()) else {}


def _of_records(records: list[dict[str, Any]], file: str) -> _Columns:
    records = [_flat(record) for record in records]
    names = dict.fromkeys(name for record in records for name in record)
    if len(names) > MAX_COLUMNS:
        raise InputError(Mistake(f"its entries have more than the limit of {MAX_COLUMNS} keys", file))
    check_size(len(records), len(records) * len(names), file)
    return {name: [record.get(name) for record in records] for name in names}


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """One level of nesting, as in {"price": {"total": 1}}, joins the name."""
    if dict not in map(type, record.values()):
        return record
    nested = {key: value for key, value in record.items() if isinstance(value, dict)}
    inner = {f"{key}.{name}": cell for key, value in nested.items() for name, cell in value.items()}
    return {key: value for key, value in record.items() if key not in nested} | inner


def _holds_entries(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and (isinstance(node[0], dict | list) or is_dated(_text(node[0])))


def _all(kind: type, entries: list[Any]) -> bool:
    return set(map(type, entries)) == {kind}


def _are_scalars(cells: list[Any]) -> bool:
    return bool(cells) and not {list, dict} & set(map(type, cells))


def _with_unit(name: str, units: dict[str, Any]) -> str:
    unit = units.get(name, units.get(""))
    is_time = names_time(name) or name == "unix_seconds"
    return f"{name} [{unit}]" if unit and isinstance(unit, str) and not is_time and not header_unit(name) else name


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.replace("\0", "\ufffd").strip()
    if isinstance(cell, list | dict):
        return "[…]" if isinstance(cell, list) else "{…}"
    return "" if cell is None else str(cell).lower()


def _table(columns: _Columns, file: str) -> Table:
    texts = [list(map(_text, cells)) for cells in columns.values()]
    check_size(len(texts[0]), 0, file)
    return Table(file, list(columns), 0, np.arange(1, len(texts[0]) + 1), texts)


def _no_table(document: Any, file: str) -> InputError:
    children = list(document.values()) if isinstance(document, dict) else [document]
    if isinstance(document, dict) and (keys := [key for key in _ERROR_KEYS if document.get(key)]):
        return ProviderError(Mistake(f"the provider reports an error: {str(document[keys[0]])[:300]}", file))
    if any(child == [] or (isinstance(child, dict) and [] in child.values()) for child in children):
        return NoData(Mistake("there is no data for this period", file))
    hint = 'Write records such as {"time": "2024-01-31T06:00Z", "value": 1}, or an array of times beside one of values.'
    return InputError(Mistake("this JSON holds no times with values", file, hint=hint))


def _too_deep(file: str) -> InputError:
    return InputError(Mistake(f"it is nested deeper than the limit of {MAX_DEPTH} levels", file))
