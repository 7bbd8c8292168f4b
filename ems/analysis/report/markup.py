"""HTML and SVG elements in which a user's text stays text, and numbers as people read them."""

import math
from collections.abc import Iterable
from html import escape

Content = str | Iterable[str]


class Markup(str):
    """What is not escaped again."""

    __slots__ = ()


def tag(name: str, *children: Content, **attributes: str | float | None) -> Markup:
    """`class_` becomes `class`, and `aria_label` becomes `aria-label`."""
    texts = {
        key.rstrip("_").replace("_", "-"): escape(value) if isinstance(value, str) else f"{value:.6g}"
        for key, value in attributes.items()
        if value is not None
    }
    written = "".join(f' {key}="{text}"' for key, text in texts.items())
    parts = (part for child in children for part in ([child] if isinstance(child, str) else child))
    inner = "".join(part if isinstance(part, Markup) else escape(part) for part in parts)
    return Markup(f"<{name}{written}>{inner}</{name}>")


def number(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


def decimals_for(values: Iterable[float], digits: int = 4) -> int:
    """Enough to show the largest with that many digits, and at most three."""
    largest = max(map(abs, values), default=0.0)
    return min(max(digits - 1 - math.floor(math.log10(largest)), 0), 3) if largest else 0


def shortened(text: str, length: int) -> str:
    """Labels often differ only at their end, so the middle goes."""
    return text if len(text) <= length else f"{text[: length // 2]}…{text[length // 2 + 1 - length :]}"
