"""Expressions to and from the objects of wolframclient."""

from __future__ import annotations

from typing import Any

from invar import interop
from invar.expr import Expr, as_expr
from invar.interop.names import Names
from invar.interop.wolfram.objects import from_object, to_object
from invar.interop.wolfram.reader import from_tree
from invar.interop.wolfram.writer import to_tree


def to_wolfram(expr: Any, names: Names | None = None) -> Any:
    """The wolframclient object for an expression, a result or a text.

    Its symbols are in xAct's contexts or in Global`, so a name cannot call anything built in.
    """
    return to_object(to_tree(expression(expr), names), qualify=True)


def from_wolfram(value: Any, names: Names | None = None) -> Expr:
    """The expression in a wolframclient object."""
    return from_tree(from_object(value), names)


def expression(expr: Any) -> Expr:
    """The tree of an expression, a result or a text."""
    return interop.read(expr).expr if isinstance(expr, str) else as_expr(expr)
