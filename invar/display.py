"""From a term back to an expression tree: as tensors, as invariants or as permutations."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from itertools import count, groupby
from string import ascii_lowercase
from typing import NamedTuple

from invar.expr import (
    Derivative,
    Expr,
    Index,
    Invariant,
    Kind,
    Number,
    Permutation,
    Power,
    Product,
    Scalar,
    Tensor,
)
from invar.library import Library
from invar.monomial import (
    EPSILON,
    FREE,
    Monomial,
    Term,
    case_of,
    factors_of,
    labels_of,
    simplest_first,
    trace_of,
)
from invar.options import Options

_CACHE_SIZE = 200_000
#: Names for dummy indices. Letters that usually name a tensor or a constant are left out.
LATIN = tuple(ascii_lowercase.replace("g", ""))
GREEK = tuple("μνρλαβκτηζθιχψω")


class Shown(NamedTuple):
    """A term is `sign` times `tree`, which is None for 1. Terms are listed by rising `key`."""

    key: bytes
    sign: int
    tree: Expr | None
    term: Term


class Display(dict[Term, Shown]):
    """How each term is shown, for given options and free indices.

    With the option `weyl`, a term is read differently: a factor without traces is Weyl, and one
    with one trace is the traceless Ricci tensor.
    """

    def __init__(
        self,
        library: Library,
        options: Options,
        free: tuple[Index, ...],
        letters: Sequence[str] = LATIN,
    ) -> None:
        super().__init__()
        self.library, self.options, self.free, self.letters = library, options, free, letters

    def __missing__(self, term: Term) -> Shown:
        if len(self) >= _CACHE_SIZE:
            self.clear()
        names = (
            name for name in index_names(self.letters) if all(name != i.name for i in self.free)
        )
        sign = 1
        factors: list[Expr] = []
        for monomial, run in groupby(term):
            exponent = len(list(run))
            own, trees = self._monomial(monomial, names)
            sign *= own**exponent
            if exponent > 1:
                base = _product(trees)
                closed = isinstance(base, (Invariant, Permutation)) or base == _RICCI_SCALAR
                trees = [Power(base if closed else Scalar(base), Number(Fraction(exponent)))]
            factors += trees
        order, derivatives, _ = simplest_first(term)
        key = (
            order.to_bytes(4, "big") + bytes([k + 1 for k in derivatives]) + b"\0" + b"".join(term)
        )
        shown = self[term] = Shown(key, sign, _product(factors) if factors else None, term)
        return shown

    def _monomial(self, monomial: Monomial, names: Iterator[str]) -> tuple[int, list[Expr]]:
        case = case_of(monomial)
        if case.free or self.options.form == "tensors":
            return self._tensors(monomial, names)
        if self.options.form == "permutations":
            return 1, [Permutation(case.derivatives, cycles(labels_of(monomial)), case.epsilons)]
        return 1, [Invariant(case.derivatives, self.library.index(monomial), bool(case.epsilons))]

    def _tensors(self, monomial: Monomial, names: Iterator[str]) -> tuple[int, list[Expr]]:
        waiting: dict[Hashable, Index] = {}

        def index(pair: Hashable) -> Index:
            if pair in waiting:
                return waiting.pop(pair)
            waiting[pair] = Index(next(names), False)
            return -waiting[pair]

        sign, weyl = 1, self.options.weyl
        trees: list[Expr] = []
        for kind, pairs in factors_of((monomial,)):
            if kind == FREE:
                for pair, own in zip(pairs, self.free):
                    other = waiting.pop(pair, None)
                    if other is None:
                        waiting[pair] = own
                    elif other.up == own.up:
                        trees.append(Tensor(Kind.METRIC, (other, own)))
                    else:
                        trees.append(Tensor(Kind.DELTA, (own, other) if other.up else (other, own)))
                continue
            head = Kind.EPSILON if kind == EPSILON else Kind.WEYL if weyl else Kind.RIEMANN
            own_sign, slots = trace_of(pairs)
            if len(slots) < 4 and (weyl or self.options.ricci):
                sign *= own_sign * self.options.ricci_sign
                head = Kind.SCALAR if not slots else Kind.TRACELESS_RICCI if weyl else Kind.RICCI
            else:
                slots = [0, 1, 2, 3]
            tree: Expr = Tensor(head, tuple([index(pairs[slot]) for slot in slots]))
            for pair in pairs[4:]:
                tree = Derivative(index(pair), tree)
            trees.append(tree)
        return sign, trees


_RICCI_SCALAR = Tensor(Kind.SCALAR, ())


def _product(factors: list[Expr]) -> Expr:
    return factors[0] if len(factors) == 1 else Product(tuple(factors))


def index_names(letters: Sequence[str] = LATIN) -> Iterator[str]:
    """a, b, ..., z, a1, b1, ..."""
    return (f"{letter}{turn or ''}" for turn in count() for letter in letters)


def cycles(labels: Sequence[int]) -> tuple[tuple[int, ...], ...]:
    """The cycles of the permutation that sends each slot to its label, both counted from 1.

    >>> cycles([1, 3, 2, 4])
    ((2, 3),)
    """
    found, seen = [], set()
    for start in range(1, len(labels) + 1):
        cycle, point = [], start
        while point not in seen:
            seen.add(point)
            cycle.append(point)
            point = labels[point - 1]
        if len(cycle) > 1:
            found.append(tuple(cycle))
    return tuple(found)
