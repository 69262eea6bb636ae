"""Cuts an input cell into statements, whose trees use Wolfram's names even if they are Maple's."""

from __future__ import annotations

import re
from typing import NamedTuple

from invar.errors import InputError
from invar.interop.maple import parser as maple
from invar.interop.notebook.scripts import comments, maple_statements
from invar.interop.wolfram import parser as wolfram
from invar.interop.wolfram.tree import Call, Node, Num, Sym, call

_SAME = {"map": "Map", "nops": "Length", "numelems": "Length", "print": "Print"}
_SAME |= dict.fromkeys(["simplify", "expand", "normal", "factor"], "Simplify")
_TRUTH = {"true": "True", "false": "False"}


class Source(NamedTuple):
    """A statement: its tree, or else why it has none."""

    text: str
    node: Node | None
    shown: bool = True
    #: Whether it is the last on its line, and so is what `%` means afterwards.
    last: bool = True
    problem: str | None = None


def parse_one(text: str, syntax: str) -> Node:
    """The tree of a single expression."""
    return _from_maple(maple.parse(text)) if syntax == "maple" else wolfram.parse(text)


def statements(text: str, syntax: str) -> list[Source]:
    """The statements of a cell. Between them, their texts hold all of the cell's."""
    if syntax == "maple":
        return [_maple(part) for part in maple_statements(text) if part.strip()]
    try:
        lines = list(wolfram.parse_script(text))
    except InputError as error:
        return [Source(text, None, problem=f"it cannot be read: {error.message}")]
    parts: list[tuple[Node, int, bool, bool]] = []
    end = 0
    for line in lines:
        node = line.node
        if isinstance(node, Call) and node.name == "CompoundExpression" and node.args:
            items = [item for item in node.args if item != Sym("Null")] or [Sym("Null")]
            for item in items:
                start = end if item is items[0] else item.at
                parts.append((item, start, item is node.args[-1], item is items[-1]))
        else:
            parts.append((node, end, True, True))
        end = line.end
    ends = [start for _, start, _, _ in parts[1:]] + [len(text)]
    found = [
        Source(text[start:stop].strip(), node, shown, last)
        for (node, start, shown, last), stop in zip(parts, ends)
    ]
    return found or [Source(text, Sym("Null"), shown=False, last=False)]


def _maple(text: str) -> Source:
    code = comments(text, "maple")[1].strip()
    text, shown = text.strip(), not code.endswith(":")
    if not code.strip(";:"):
        return Source(text, Sym("Null"), shown=False, last=False)
    if re.match(r"read\b", code):
        code = f"Get({code[4:].rstrip(';:')})"
    try:
        return Source(text, parse_one(code, "maple"), shown)
    except InputError as error:
        return Source(text, None, shown, problem=f"it cannot be read: {error.message}")


def _from_maple(node: Node) -> Node:
    if isinstance(node, Sym):
        return Sym(_TRUTH.get(node.name, node.name), node.at)
    if not isinstance(node, Call):
        return node
    args = tuple([_from_maple(arg) for arg in node.args])
    match node.name, args:
        case "List", (Call(Sym("seq"), (body, Call(Sym("Equal"), (variable, values)))),):
            return call("Table", body, _iterator(variable, values))
        case "add", (body, Call(Sym("Equal"), (variable, values))):
            return call("Sum", body, _iterator(variable, values))
        case "map", (function, items, _, *_):
            rest = args[2:]
            return call(
                "Map", call("Function", Call(function, (call("Slot", Num(1)), *rest))), items
            )
        case "evalb", (Call(Sym("Equal"), sides),):
            return call("SameQ", *sides)
        case "op", (position, items):
            return call("Part", items, position)
        case ("subs", (rules, subject)) | ("eval", (subject, rules)):
            return call("ReplaceAll", subject, _rules(rules))
        case str() as name, _ if name in _SAME:
            return call(_SAME[name], *args)
    return Call(_from_maple(node.head), args, node.at)


def _iterator(variable: Node, values: Node) -> Node:
    bounds = values.args if isinstance(values, Call) and values.name == "Span" else (values,)
    return call("List", variable, *bounds)


def _rules(node: Node) -> Node:
    match node:
        case Call(Sym("Equal"), sides):
            return call("Rule", *sides)
        case Call(Sym("List"), items):
            return call("List", *map(_rules, items))
    return node
