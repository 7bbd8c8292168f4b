"""What a column's header says: its name, its unit, and whether it holds times."""

import re
import unicodedata

_BRACKETS = (re.compile(r"\[([^\[\]]*)\]"), re.compile(r"\(((?:[^()]|\([^()]*\))*)\)"))
# The two small letters keep "kW" and "MWh" whole.
_CAMEL_JOINT = re.compile(r"(?<=[a-z]{2})(?!(?<=k)W)(?=[A-Z])")
_TIME_WORD = re.compile(r"(?:^|_)(?:(?:date|time|datum|zeit|uhrzeit|start|beginn?)[a-z]*|von|from|mtu)(?:_|$)")

_CURRENCIES = ("EUR", "USD", "GBP", "CHF", "DKK", "SEK", "NOK", "PLN", "CZK", "HUF", "RON", "AUD", "CAD", "JPY")
_MEASURES = ("kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh", "kJ", "MJ", "GJ", "kg", "m2", "m3")
_UNIT_WORDS = {
    **{unit.lower(): unit for unit in _CURRENCIES + _MEASURES},
    **{"euro": "EUR", "ct": "ct", "cent": "ct", "cents": "ct", "watt": "W", "watts": "W", "kwp": "kW"},
    **{"degc": "°C", "celsius": "°C", "degf": "°F", "fahrenheit": "°F", "kelvin": "K", "pct": "%", "percent": "%"},
}
_SIGNS = {"€": " eur ", "$": " usd ", "£": " gbp ", "°c": " degc ", "°f": " degf ", "%": " pct ", "/": " per "}
_LETTER_UNITS = {"w": "W", "c": "°C"}
_LETTER_TEMPERATURES = {"k": "K", "f": "°F"}
_LETTER_NUMERATORS = {"w": "W", "g": "g", "t": "t", "l": "l", "c": "ct"}
_DENOMINATORS = {**{unit.lower(): unit for unit in _MEASURES}, "kwp": "kW", "h": "h", "s": "s", "min": "min", "k": "K"}


def split_header(header: str) -> tuple[str, str | None]:
    """Turns "Heat capacity [kWh/K]" into ("heat_capacity", "kWh/K"). Square brackets go before round ones."""
    for brackets in _BRACKETS:
        if matches := list(brackets.finditer(header)):
            last = matches[-1]
            return fold(f"{header[: last.start()]} {header[last.end() :]}"), last[1].strip() or None
    return fold(header), None


def fold(text: str) -> str:
    """The text in snake_case."""
    return "_".join(re.findall(r"[^\W_]+", _CAMEL_JOINT.sub(" ", unicodedata.normalize("NFKC", text)).lower()))


def names_time(header: str) -> bool:
    return bool(_TIME_WORD.search(fold(header)))


def currency_in(unit: str) -> str | None:
    return next((word.upper() for word in _words(unit) if word.upper() in _CURRENCIES), None)


def is_unit(text: str) -> bool:
    """A unit and nothing else, in brackets or bare."""
    units = {*_UNIT_WORDS, *_DENOMINATORS, *_LETTER_NUMERATORS}
    return set(_words(text)) - {"per"} <= units and "_" not in text


def header_unit(header: str, currency: str = "EUR") -> str | None:
    """The unit in brackets, or the one spelled out in the name, as in `price_eur_per_mwh`."""
    bracketed = split_header(header)[1]
    if bracketed in ("-", "1"):
        return None
    if bracketed and (unit := (_LETTER_UNITS | _LETTER_TEMPERATURES).get(bracketed.lower())):
        return unit
    # Round brackets also hold remarks, as in "Price (net)".
    if bracketed and ("[" in header or _spelled_unit(_words(bracketed), currency)):
        return _respelled(bracketed)
    return _spelled_unit(_words(header), currency)


def unit_marks(header: str) -> list[str]:
    """What a spreadsheet's number format may add to each cell below the header: its unit, or its currency's sign."""
    unit = header_unit(header)
    if unit is None:
        return []
    return [unit, *(sign for sign in "€$£" if _words(sign) == _words(unit)[:1])]


def may_be_a_label(header: str) -> bool:
    """The last letter of `outdoor_c` is a unit, but that of `hall_c` is not."""
    return len(fold(header).rpartition("_")[2]) == 1 and split_header(header)[1] is None and "°" not in header


def _respelled(unit: str) -> str:
    """Mends the letter case, as in "EUR/MWH". The slip "mW" is left for the unit parser to refuse."""

    def respell(word: re.Match[str]) -> str:
        return word[0] if word[0] in ("mW", "mWh") else _UNIT_WORDS.get(word[0].lower(), word[0])

    unit = re.sub(r"(?i)\b([kMG]) (Wh?)\b", r"\1\2", unit)
    unit = re.sub(r"(?i)\s+(?:per|pro)\s+", "/", unit)
    unit = re.sub(r"(?i)(?:[°º]|deg) ?([cf])\b", r"deg\1", re.sub(r"^c ?/", "ct/", unit))
    return re.sub(r"[A-Za-z]+\d?", respell, unit)


def _words(text: str) -> list[str]:
    text = _CAMEL_JOINT.sub(" ", unicodedata.normalize("NFKC", text)).lower()
    for sign, word in _SIGNS.items():
        text = text.replace(sign, word)
    return ["per" if word == "pro" else word for word in fold(text).split("_")]


def _spelled_unit(words: list[str], currency: str) -> str | None:
    known = {**_UNIT_WORDS, currency.lower(): currency}
    for at, word in enumerate(words):
        rest = words[at + 1 :]
        if word == "per" and rest and rest[0] in _DENOMINATORS:
            before = words[at - 1] if at else ""
            numerator = _LETTER_NUMERATORS.get(before, currency if before in ("price", "preis", "cost") else before)
            return f"{numerator}/{_DENOMINATORS[rest[0]]}"
        if word == "w" and rest[:1] == ["m2"]:
            return "W/m2"
        if word in known:
            below = rest[1:2] if rest[:1] == ["per"] else [name for name in rest[:1] if name in _UNIT_WORDS]
            return f"{known[word]}/{_DENOMINATORS.get(below[0], below[0])}" if below else known[word]
    letters = _LETTER_UNITS | (_LETTER_TEMPERATURES if any(word.startswith("temp") for word in words) else {})
    return letters.get(words[-1]) if len(words) > 1 else None
