"""Checks of a whole order: tensors with free indices, and scalars modulo divergences."""

from __future__ import annotations

import random
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import invar
from invar import characters
from invar.errors import LimitError
from invar.expr import Derivative, Expr, Index, Number, Product, Sum
from invar.result import Result
from invar.verify.evaluator import evaluate
from invar.verify.report import Row
from invar.verify.sampling import random_metric
from invar.verify.series import PRIME

#: Above this order only the sizes are checked, since these rules are evaluated term by term.
_EVALUATED_ORDER = 10


def check_tensors(row: Row, order: int, dual: bool, free: int, dim: int | None, seed: int) -> None:
    """Check the sizes of the bases of levels 4 and 5, and the rules of level 5."""
    shape: dict[str, Any] = {"order": order, "dual": dual, "free": free, "products": True}
    options: dict[str, Any] = {"dim": dim or "any"}
    before = invar.basis(**shape, **options, level=4)
    if not dual:
        row.compare(4, len(before), characters.total(order, free=free))
    if dim is None:
        return
    after = invar.basis(**shape, **options, level=5)
    row.compare(5, len(after), characters.total(order, dim, dual=dual, free=free))
    removed = _without(before, after)
    if removed and order <= _EVALUATED_ORDER:
        total = _random_sum(removed, seed)
        result = invar.simplify(total, **options, level=5)
        _check_result(row, 5, result, after)
        _check_values(row, 5, total, result.to_expr(), (dim, order, seed))


def check_divergences(row: Row, order: int, dual: bool, dim: int | None, seed: int) -> None:
    """Check the size of the basis modulo divergences, and that only divergences are dropped."""
    level = 4 if dim is None else 5
    shape: dict[str, Any] = {"order": order, "dual": dual, "products": True}
    options: dict[str, Any] = {"dim": dim or "any", "level": level, "form": "tensors"}
    after = invar.basis(**shape, **options, modulo_divergence=True)
    row.compare(level, len(after), characters.total_modulo_divergence(order, dim, dual=dual))
    if order <= _EVALUATED_ORDER and (removed := _without(invar.basis(**shape, **options), after)):
        total, index = _random_sum(removed, seed), Index("z")
        try:
            result, vector = invar.split_divergence(total, index, **options)
        except AssertionError:
            row.failures.append(f"a level {level} rule is false: what it drops is no divergence")
            return
        _check_result(row, level, result, after)
        restored = Sum((result.to_expr(), Derivative(-index, vector.to_expr())))
        _check_values(row, level, total, restored, (dim or 4, order, seed))


def _without(before: Iterable[Result], after: Iterable[Result]) -> list[Expr]:
    kept = {element.to_expr() for element in after}
    return [tree for element in before if (tree := element.to_expr()) not in kept]


def _random_sum(terms: list[Expr], seed: int) -> Sum:
    draw = random.Random(seed)
    return Sum(tuple(Product((Number(Fraction(draw.randrange(1, PRIME))), t)) for t in terms))


def _check_result(row: Row, level: int, result: Result, basis: list[Result]) -> None:
    kept = {term for element in basis for _, term in element.terms()}
    if stray := [term for _, term in result.terms() if term not in kept]:
        row.failures.append(f"level {level} leaves {stray[0]}, which is not in its basis")


def _check_values(row: Row, level: int, left: Sum, right: Expr, on: tuple[int, int, int]) -> None:
    dim, order, seed = on
    try:
        metric = random_metric(dim, order, seed=seed)
        difference = evaluate(left - right, metric)
    except LimitError:
        # The report then shows that these rules were not evaluated.
        return
    row.rules += len(left.terms)
    row.dimensions[level] = dim
    if any(difference.values):
        row.failures.append(f"a level {level} rule is false on a metric of dimension {dim}")
