"""Quantities of material. Inside, a mass is in tonnes, and a rate is per hour."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

from pydantic import PlainValidator

from ems.assets.fields import LARGEST, Written
from ems.core.units import UnitError, parse_quantity

Measure = Literal["mass", "pieces"]
UNITS: dict[Measure, str] = {"mass": "t", "pieces": "pcs"}
SIGNAL_UNITS: dict[Measure, str] = {"mass": "t", "pieces": ""}
RATE_UNITS: dict[Measure, str] = {"mass": "t/h", "pieces": "1/h"}
ROUNDING = 1e-5
"""Of a quantity: what the solver's tolerance, or a PLC's 32 bits, may leave."""
# Pint would read `pcs` as parsecs, and `ton` as 907 kg.
_PIECES = re.compile(r"(?<![^\W\d])(?:pcs?|pieces?)\b")
_TONS = re.compile(r"(?<![^\W\d])tons?\b")


@dataclass(frozen=True)
class Amount:
    value: float = 0.0
    measure: Measure | None = None
    """None for a plain number."""

    def fits(self, measure: Measure) -> bool:
        return self.measure in (measure, None)


def amount_text(value: float, measure: Measure) -> str:
    digits = 3 if measure == "mass" else 1
    if measure == "mass" and 0 < value < 0.1:
        return f"{1000 * value:.3g} kg"
    return f"{f'{value:.{digits}f}'.rstrip('0').rstrip('.')} {UNITS[measure]}"


def _read(written: object, per: str = "", *, may_be_zero: bool = False) -> Amount:
    text, examples = str(written), f"'10 t{per}', '500 kg{per}' or '200 pcs{per}'"
    if _TONS.search(text):
        raise ValueError(f"{text!r} is ambiguous, as there are several tons. Write t for 1000 kg")
    measure: Measure = "pieces" if _PIECES.search(text) else "mass"
    try:
        value = parse_quantity(_PIECES.sub("count", text), ("count" if measure == "pieces" else "t") + per)
    except UnitError as error:
        if "ambiguous" in str(error):
            raise ValueError(str(error).replace("count", "pcs")) from None
        if isinstance(written, int) or re.search(r"\d,\d", text):
            # Within braces, YAML ends a value at a comma, so that only the 1 of 1,5 t arrives here.
            examples += ". Decimals take a point, as in 1.5, and no comma"
        raise ValueError(f"{written!r} is no {'rate' if per else 'quantity'} of material. Write {examples}") from None
    if not 0 <= value <= LARGEST or not (value or may_be_zero):
        raise ValueError(f"{text} must be {'at least' if may_be_zero else 'above'} 0, and at most {LARGEST:g}")
    return Amount(value, measure)


def _read_portions(written: object) -> dict[str, Amount]:
    if isinstance(written, dict):
        return {str(name): _read_portion(str(name), each) for name, each in written.items()}
    names = written if isinstance(written, list) else [written]
    if not all(isinstance(name, str) for name in names):
        raise ValueError(f"{written!r} names no material. Write, for example, 'ore' or '{{ore: 0.9, coke: 0.1}}'")
    return dict.fromkeys(map(str, names), Amount(1.0))


def _read_portion(name: str, written: object) -> Amount:
    try:
        share = parse_quantity(written, "") if not re.search(r"[^\W\d]\s*$", str(written)) else None
        if share is not None and not 0 < share <= LARGEST:
            raise ValueError(f"{written} must be above 0, and at most {LARGEST:g}")
        return _read(written) if share is None else Amount(share)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


_QUANTITY = Written("a mass or pieces, such as `150 t` or `400 pcs`", str)
_RATE = Written("a mass or pieces per time, such as `16 t/h` or `120 pcs/h`", str)
Quantity = Annotated[Amount, PlainValidator(partial(_read, per="")), _QUANTITY]
Level = Annotated[Amount, PlainValidator(partial(_read, per="", may_be_zero=True)), _QUANTITY]
Rate = Annotated[Amount, PlainValidator(partial(_read, per="/h")), _RATE]
LowRate = Annotated[Amount, PlainValidator(partial(_read, per="/h", may_be_zero=True)), _RATE]
Portions = Annotated[
    dict[str, Amount],
    PlainValidator(_read_portions),
    Written("a material, a list of them, or a share or quantity by material", str, list[str], dict[str, float | str]),
]
