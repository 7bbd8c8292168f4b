"""The frame of a report, and the parts that its sections are made of."""

from collections.abc import Iterable, Mapping, Sequence

from ems.analysis.report.markup import Content, Markup, tag
from ems.analysis.report.style import STYLE

_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
)


def document(
    title: str, header: Iterable[Markup], sections: Mapping[str, Markup | None], footer: str, more_style: str = ""
) -> str:
    """A section's anchor is the first word of its title. One that is None is left out."""
    present = {heading: content for heading, content in sections.items() if content is not None}
    anchors = {heading: heading.split()[0].lower() for heading in present}
    body = tag(
        "body",
        tag("header", header, tag("nav", (tag("a", each, href=f"#{anchors[each]}") for each in present))),
        tag("main", (tag("section", tag("h2", each), present[each], id=anchors[each]) for each in present)),
        tag("footer", tag("p", footer)),
    )
    head = tag("head", _HEAD, tag("title", title), tag("style", Markup(STYLE + more_style)))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def definitions(terms: Mapping[str, str]) -> Markup:
    return tag("dl", *((tag("dt", term), tag("dd", text)) for term, text in terms.items()))


def bullets(items: Sequence[Content]) -> Markup | None:
    return tag("ul", (tag("li", item) for item in items)) if items else None


def table(name: str, headings: Content, rows: Iterable[Content]) -> Markup:
    """From its cells. It scrolls sideways where the page is too narrow."""
    whole = tag("table", tag("thead", tag("tr", headings)), tag("tbody", (tag("tr", row) for row in rows)))
    return tag("div", whole, class_="scroll", tabindex="0", role="region", aria_label=name)


def figure(title: Content, explanation: str, *content: Content, class_: str | None = None) -> Markup:
    return tag("figure", tag("figcaption", tag("h3", title), tag("p", explanation)), *content, class_=class_)


def drawing(description: str, width: float, height: float, *content: Content) -> Markup:
    return tag("svg", *content, viewBox=f"0 0 {width} {height}", role="img", aria_label=description)


def legend(marks: Mapping[str, Markup]) -> Markup:
    """By label: a mark within 18 by 18."""
    keys = (tag("li", tag("svg", mark, viewBox="0 0 18 18", aria_hidden="true"), name) for name, mark in marks.items())
    return tag("ul", keys, class_="legend")
