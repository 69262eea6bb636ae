"""SymPy and Cadabra2 on our inputs. Only the call that does the work is timed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from inputs import chunks
from measure import timed

#: Labels and a sign. A monomial that vanishes has the sign 0, and labels that are all 0.
Form = tuple[bytes, int]
_NAMES = "abcdefghijklmnopqrstuvwxyz"


def sympy_forms(monomials: Sequence[bytes]) -> tuple[float, list[Form]]:
    """The seconds that `tensor_can.canonicalize` takes for algebraic monomials, and their forms."""
    from sympy.combinatorics import Permutation
    from sympy.combinatorics.tensor_can import canonicalize, riemann_bsgs

    total, forms = 0.0, []
    for labels in monomials:
        size = len(labels)
        g = Permutation([label - 1 for label in labels] + [size, size + 1])
        seconds, form = timed(canonicalize, g, list(range(size)), 0, (*riemann_bsgs, size // 4, 0))
        total += seconds
        if form == 0:
            forms.append((bytes(size), 0))
        else:
            forms.append((bytes(p + 1 for p in form[:size]), 1 if form[size] == size else -1))
    return total, forms


@cache
def _cadabra() -> Any:
    import cadabra2

    # Cadabra looks for its declarations in the globals of the caller.
    globals()["__cdbkernel__"] = cadabra2.create_scope()
    parse = cadabra2.Ex
    cadabra2.Indices(parse("{" + ",".join(_NAMES) + "}"), parse("position=free"))
    cadabra2.Derivative(parse(r"\nabla{#}"))
    cadabra2.RiemannTensor(parse("R_{a b c d}"))
    cadabra2.TableauSymmetry(parse("S_{a b c d e f}"), parse("shape={3,2}, indices={0,2,4,1,3}"))
    return cadabra2


def cadabra_forms(monomials: Sequence[bytes]) -> tuple[float, list[Form]]:
    """As `sympy_forms`, for `canonicalise`. Its forms need not be the least label lists."""
    cadabra, total, forms = _cadabra(), 0.0, []
    for labels in monomials:
        factors = [" ".join(_NAMES[(label - 1) // 2] for label in f) for f in chunks(labels, 4)]
        expression = cadabra.Ex(" ".join(f"R_{{{factor}}}" for factor in factors))
        total += timed(_apply, cadabra.canonicalise, expression)[0]
        answer = str(expression)
        names = re.findall("[a-z]", answer)
        found = bytes(2 * _NAMES.index(n) + 1 + (n in names[:i]) for i, n in enumerate(names))
        forms.append((found, -1 if "-" in answer else 1) if names else (bytes(len(labels)), 0))
    return total, forms


def cadabra_meld(text: str) -> tuple[float, bool]:
    """The seconds that `meld` takes, and whether it finds 0. S is Riemann's second derivative."""
    cadabra = _cadabra()
    expression = cadabra.Ex(text)
    seconds, _ = timed(_apply, cadabra.meld, expression)
    cadabra.distribute(expression)
    cadabra.collect_terms(expression)
    return seconds, str(expression) == "0"


def _apply(algorithm: Any, expression: Any) -> None:
    """Call an algorithm from this module, whose globals hold the declarations."""
    algorithm(expression)
