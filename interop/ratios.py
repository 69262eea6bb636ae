"""A fast writer for sums with rational coefficients, which is what bulk output consists of.

It gives the text that `write_terms` gives, without making a Fraction of each coefficient.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from math import gcd

from invar.expr import Expr, Product
from invar.interop import _writer, write_terms
from invar.interop.names import DEFAULT, Names

_CACHE_SIZE = 200_000


def write_ratios(
    terms: Sequence[tuple[int, Expr | None]], denominator: int, syntax: str, names: Names | None
) -> str:
    """The text of a sum of integers times products of tensors, all over a denominator.

    As in a result, the factors are tensors, invariants or their powers, with distinct dummies.
    """
    if syntax in ("wolfram", "native", "maple") and terms and terms[0][1] is not None:
        try:
            return _joined(terms, denominator, syntax, names)
        except ValueError:
            pass  # The general writer words the error.
    return write_terms([(Fraction(n, denominator), body) for n, body in terms], syntax, names)


@lru_cache(maxsize=16)
def _bodies(syntax: str, names: Names | None) -> dict[int, tuple[str, Expr]]:
    """Texts by the id of their tree. Each entry keeps its tree alive, so the id is not reused."""
    return {}


def _joined(
    terms: Sequence[tuple[int, Expr | None]], denominator: int, syntax: str, names: Names | None
) -> str:
    known, parts = _bodies(syntax, names), []
    write = _writer(syntax, names or DEFAULT).write
    if len(known) > _CACHE_SIZE:
        known.clear()
    for number, body in terms:
        entry = known.get(id(body))
        if entry is None:
            if body is None:
                raise ValueError("a constant term comes first")
            texts = [
                (known.get(id(each)) or known.setdefault(id(each), (write(each), each)))[0]
                for each in (body.factors if isinstance(body, Product) else (body,))
            ]
            entry = known[id(body)] = "*".join(texts), body
        sign, size = (" - ", -number) if number < 0 else (" + ", number)
        common = gcd(size, denominator)
        if common != denominator:
            parts.append(f"{sign}{size // common}/{denominator // common}*{entry[0]}")
        elif size != denominator:
            parts.append(f"{sign}{size // common}*{entry[0]}")
        else:
            parts.append(sign + entry[0])
    parts[0] = parts[0][3:] if terms[0][0] > 0 else "-" + parts[0][3:]
    return "".join(parts)
