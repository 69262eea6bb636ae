"""The values in a notebook's saved outputs. Nothing in them is computed."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from invar.commands import Rule
from invar.errors import InputError
from invar.expr import Expr, Number, Symbol
from invar.interop import write
from invar.interop.notebook import program as p
from invar.interop.notebook.dialects import parse_one
from invar.interop.notebook.scope import Scope
from invar.interop.wolfram.reader import read_tree
from invar.interop.wolfram.tree import Call, Node, Num, Str, Sym


class Cycles(NamedTuple):
    """A bare permutation, which the original returns when it fails to look one up."""

    cycles: tuple[tuple[int, ...], ...]


def read_saved(text: str, scope: Scope) -> Any:
    """A number, expression, string, truth value, rule or list; None if the text is none of them."""
    try:
        return _value(parse_one(text, scope.syntax), scope)
    except (InputError, RecursionError):
        return None


def _value(node: Node, scope: Scope) -> Any:
    match node:
        case Num(value) | Str(value):
            return value
        case Sym("True" | "False" as truth):
            return truth == "True"
        case Call(Sym("List" | "SequenceForm"), items):
            return [_value(item, scope) for item in items]
        case Call(Sym("Rule"), (left, right)):
            return Rule(_value(left, scope), _value(right, scope))
        case Call(Sym("Set"), (Sym(), right)):  # Maple echoes an assignment.
            return _value(right, scope)
        case Call(Sym("Cycles"), items):
            cycles = [_value(item, scope) for item in items]
            if all(isinstance(c, list) and all(type(n) is int for n in c) for c in cycles):
                return Cycles(tuple(map(tuple, cycles)))
        case Call(Sym("Equal" | "Set" | "SetDelayed" | "CompoundExpression"), _):
            raise InputError("this is not a value")

    def hook(part: Node) -> Expr | None:
        return Symbol("dim") if part == Sym(scope.dimension_name) else None

    expr = read_tree(node, scope.names, hook, scope.syntax)[0]
    if isinstance(expr, Number):
        return int(expr.value) if expr.value.denominator == 1 else expr.value
    return expr


def leaves(value: Any) -> Iterator[Any]:
    """Everything in a value but its lists and rules."""
    if isinstance(value, (list, Rule)):
        for item in value:
            yield from leaves(item)
    else:
        yield value


def constants_in(value: Any) -> frozenset[str]:
    """The names of the constants in a value."""
    nodes = (node for leaf in leaves(value) if isinstance(leaf, Expr) for node in leaf.walk())
    return frozenset(node.name for node in nodes if isinstance(node, Symbol))


def literal(value: Any) -> p.Node | None:
    """A program that gives a value, if there is one."""
    if isinstance(value, (list, Rule)):
        items = tuple(item for item in map(literal, value) if item is not None)
        if len(items) < len(value):
            return None
        return p.call("Rule", *items) if isinstance(value, Rule) else p.Items(items)
    if isinstance(value, Expr):
        try:
            return p.call("parse", p.Constant(write(value, "wolfram")), p.Constant("wolfram"))
        except InputError:
            return None
    return p.Constant(value) if isinstance(value, (int, Fraction, str)) else None
