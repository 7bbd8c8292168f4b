"""A ledger as the database keeps it."""

import json
import zlib
from typing import Any

import numpy as np

from ems.analysis.kpi.ledger import HIGHEST, SLOT, Ledger
from ems.core.times import DAY, HOUR
from ems.site.site import Site


def pack(ledger: Ledger) -> bytes:
    table = np.array(list(ledger.columns.values()), dtype="<f4")
    header = json.dumps({"columns": list(ledger.columns), "carried": ledger.carried})
    return zlib.compress(header.encode() + b"\n" + table.tobytes())


def unpack(packed: bytes, site: Site) -> Ledger:
    text, _, cells = zlib.decompress(packed).partition(b"\n")
    header: Any = json.loads(text)
    table = np.frombuffer(cells, "<f4").reshape(-1, DAY // SLOT).astype(float)
    if isinstance(header, list):
        return _from_first_format(Ledger(dict(zip(header, table, strict=True))), site)
    return Ledger(dict(zip(header["columns"], table, strict=True)), header["carried"])


def _from_first_format(ledger: Ledger, site: Site) -> Ledger:
    """Those days knew no export, so a grid's energy is its import."""
    for name, grid in site.grids.items():
        if (energy := ledger.columns.get(f"plant/energy/{name}.power")) is not None:
            carrier = site.buses[grid.bus]
            ledger.columns[f"plant/import/{carrier}"] = ledger.columns.get(f"plant/import/{carrier}", 0.0) + energy
            if carrier == "electricity":
                ledger.columns[f"{HIGHEST}{carrier}/{name}"] = energy * HOUR / SLOT
    return ledger
