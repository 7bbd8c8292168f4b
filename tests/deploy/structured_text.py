"""Runs the subset of IEC 61131-3 Structured Text that deploy/ uses.

It is stricter than the grammar: every name must be declared, types never convert, and inputs are read-only.
REAL is a Python float, so it is more precise than in a PLC.
"""

import operator
import re

import tree_sitter_iec61131_3_st
from tree_sitter import Language, Parser

PARSER = Parser(Language(tree_sitter_iec61131_3_st.language()))


class TextError(Exception):
    pass


class Time(float):
    """Seconds."""


class Ton:
    """The standard on-delay timer."""

    def __init__(self):
        self.since, self.Q = None, False

    def __call__(self, now, IN, PT):
        expect(IN, bool), expect(PT, Time)
        self.since = (now if self.since is None else self.since) if IN else None
        self.Q = IN and now - self.since >= PT


TYPES = {"BOOL": bool, "UINT": int, "REAL": float, "TIME": Time, "TON": Ton}
ORDERED = (int, float, Time)
OPERATORS = {
    "AND": (operator.and_, (bool,)),
    "OR": (operator.or_, (bool,)),
    "+": (operator.add, (int, float)),
    "MOD": (operator.mod, (int,)),
    "<>": (operator.ne, (bool, *ORDERED)),
    "<": (operator.lt, ORDERED),
    "<=": (operator.le, ORDERED),
    ">": (operator.gt, ORDERED),
    ">=": (operator.ge, ORDERED),
}


def parse(source):
    root = PARSER.parse(source.encode()).root_node
    if root.has_error:
        raise TextError("syntax error")
    return root


def expect(value, *kinds):
    if type(value) not in kinds:
        raise TextError(f"wrong type: {value!r}")
    if type(value) is int and not 0 <= value <= 0xFFFF:
        raise TextError(f"overflow: {value}")
    return value


def parts(node):
    return [child for child in node.named_children if child.type not in ("comment", "empty_statement")]


def text(node):
    return node.text.decode()


class FunctionBlock:
    def __init__(self, source):
        (block,) = parts(parse(source))
        _, *rest = parts(block)
        self.variables, self._inputs, self._now = {}, set(), 0
        self._body = [node for node in rest if not node.type.startswith("var")]
        for section in (node for node in rest if node.type.startswith("var")):
            for name, kind, *initial in map(parts, parts(section)):
                made = TYPES[text(kind)]
                self.variables[text(name)] = expect(self._value(initial[0]), made) if initial else made()
                if section.type == "var_input":
                    self._inputs.add(text(name))
        self.unreached = set(_assignments(block))
        """The lines of the assignments that no scan has run."""

    def scan(self, now, **inputs):
        """An input that is left out keeps its value."""
        self._now = now
        for name, value in inputs.items():
            if name not in self._inputs:
                raise TextError(f"no input: {name}")
            self.variables[name] = expect(value, type(self.variables[name]))
        self._run(self._body)
        return dict(self.variables)

    def _run(self, statements):
        for node in statements:
            if node.type == "assignment_statement":
                target, source = parts(node)
                if text(target) in self._inputs:
                    raise TextError(f"read-only: {text(target)}")
                self.variables[text(target)] = expect(self._value(source), type(self._value(target)))
                self.unreached.discard(node.start_point.row + 1)
            elif node.type == "if_statement":
                self._run(self._branch(node))
            elif node.type == "invocation_statement":
                timer, arguments = parts(parts(node)[0])
                named = {text(name): self._value(value) for name, value in map(parts, parts(arguments))}
                expect(self._value(timer), Ton)(self._now, **named)
            else:
                raise TextError(f"outside the subset: {node.type}")

    def _branch(self, node):
        clauses = [child for child in parts(node) if child.type.endswith("_clause")]
        for clause in (node, *clauses):
            body = [child for child in parts(clause) if child not in clauses]
            if clause.type == "else_clause" or expect(self._value(body.pop(0)), bool):
                return body
        return []

    def _value(self, node):
        written, operands = text(node), parts(node)
        match node.type:
            case "identifier" if written in self.variables:
                return self.variables[written]
            case "identifier":
                raise TextError(f"undeclared: {written}")
            case "boolean_literal":
                return written == "TRUE"
            case "integer_literal":
                return int(written)
            case "real_literal":
                return float(written)
            case "time_literal" if minutes := re.fullmatch(r"T#(\d+)m", written):
                return Time(60 * int(minutes[1]))
            case "parenthesized_expression":
                return self._value(operands[0])
            case "member_access_expression" if text(operands[1]) == "Q":
                return expect(self._value(operands[0]), Ton).Q
            case "unary_expression" if written.startswith("NOT"):
                return not expect(self._value(operands[0]), bool)
            case "unary_expression" if written.startswith("-"):
                return -expect(self._value(operands[0]), float)
            case "binary_expression":
                left, right = map(self._value, operands)
                between = node.text[operands[0].end_byte - node.start_byte : operands[1].start_byte - node.start_byte]
                apply, kinds = OPERATORS[between.decode().strip()]
                return apply(expect(left, *kinds), expect(right, type(left)))
            case "call_expression" if text(operands[0]) == "LIMIT":
                low, value, high = (expect(self._value(each), float) for each in parts(operands[1]))
                return min(max(value, low), high)
        raise TextError(f"outside the subset: {node.type} {written}")


def _assignments(node):
    if node.type == "assignment_statement":
        yield node.start_point.row + 1
    for child in node.named_children:
        yield from _assignments(child)
