"""Finds things in Markdown."""

import re


def anchors(page):
    titles = re.findall(r"^#+ (.*)", re.sub(r"```.*?```", "", page, flags=re.DOTALL), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def under(heading, page):
    """Several names may share one heading."""
    title = rf"(?:\S+, )*{re.escape(heading)}(?:, \S+)*(?: \(\d\))?"
    return "".join(re.findall(rf"^#+ {title}\n(.*?)(?=^#|\Z)", page, re.MULTILINE | re.DOTALL))
