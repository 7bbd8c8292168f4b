"""The frame of a report: its head, a header with links to the sections, and a footer."""

from collections.abc import Iterable, Mapping

from ems.analysis.report.markup import Markup, tag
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
