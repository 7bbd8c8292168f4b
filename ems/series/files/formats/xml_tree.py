"""Reads XML into elements that know their line. No entity is ever expanded or fetched."""

from dataclasses import dataclass, field
from xml.parsers import expat

from ems.core.errors import InputError, Mistake

MAX_DEPTH = 30
MAX_ELEMENTS = 1_000_000


@dataclass(slots=True)
class Element:
    name: str
    """Without its namespace."""
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, name: str) -> list["Element"]:
        return [child for child in self.children if child.name == name]

    def text_of(self, name: str) -> str:
        """That of the first child of this name, or else empty."""
        return next((child.text.strip() for child in self.children if child.name == name), "")


def parse_xml(text: str, file: str) -> Element:
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise InputError(Mistake(f"it has more than the limit of {MAX_ELEMENTS:,} elements", file, hint="Split it."))
    body = text.lstrip()
    blank_lines = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    parser.buffer_text = True
    path = [Element("", 0)]

    def refusal(cause: str) -> InputError:
        return InputError(Mistake(cause, file, parser.CurrentLineNumber + blank_lines))

    def enter(name: str, _attributes: object) -> None:
        if len(path) > MAX_DEPTH:
            raise refusal(f"it is nested deeper than the limit of {MAX_DEPTH} levels")
        element = Element(name.rpartition(":")[2], parser.CurrentLineNumber + blank_lines)
        path[-1].children.append(element)
        path.append(element)

    def add_text(text: str) -> None:
        if not text.isspace():
            path[-1].text += text

    def refuse_doctype(*_declaration: object) -> None:
        raise refusal("XML with a DOCTYPE or entities is not read")

    parser.StartElementHandler = enter
    parser.EndElementHandler = lambda _name: path.pop()
    parser.CharacterDataHandler = add_text
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise refusal(f"not valid XML, or cut short: {expat.ErrorString(error.code)}") from None
    return path[0].children[0]
