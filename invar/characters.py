"""How many independent invariants there are, from characters alone: no relation is used.

At a point, the k-th derivative of Riemann adds to the lower ones the representation [k+2, 2] of
GL(d) (Fulling, King, Wybourne and Cummins, Class. Quantum Grav. 9 (1992) 1151). So the
polynomials of a case form a product of symmetric powers of these. An irreducible representation
of GL(d) holds one invariant of O(d) if its rows are all even, one invariant with an epsilon if it
has d rows, all odd, and none otherwise. Characters are expanded in power sums, where products and
symmetric powers are easy, and the Murnaghan-Nakayama rule picks out those representations.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from math import factorial, perm, prod
from typing import NamedTuple

from invar.errors import InputError

Partition = tuple[int, ...]

# A product of power sums is one integer, whose i-th digit is the exponent of p_(i+1).
_DIGIT = 12


class _Character(NamedTuple):
    """A polynomial in power sums, over one denominator."""

    terms: dict[int, int]
    denominator: int


def count(
    case: Sequence[int],
    dim: int | None = None,
    *,
    dual: bool = False,
    free: int = 0,
    symmetry: str | None = None,
) -> int:
    """The number of independent polynomials whose factors have these numbers of derivatives.

    Products count, and terms with more factors are ignored. `dim=None` is any dimension. `dual`
    asks for one epsilon, in four dimensions. With `free` indices every arrangement counts, and so
    do metric factors; `symmetry` may be "symmetric" or "antisymmetric" in all of them.

    >>> count((0, 0, 0)), count((0, 0, 0), 4), count((0, 0), dual=True)
    (8, 6, 1)
    """
    dim = _checked(dim, dual, free, symmetry)
    return _count(_sorted(case), dim, dual, free, symmetry)


def total(
    order: int,
    dim: int | None = None,
    *,
    dual: bool = False,
    free: int = 0,
    symmetry: str | None = None,
) -> int:
    """The sum of `count` over the cases with `order` derivatives of the metric.

    >>> total(8), total(8, 4)
    (92, 68)
    """
    dim = _checked(dim, dual, free, symmetry)
    return sum(
        _count(tuple(part - 2 for part in reversed(parts)), dim, dual, free, symmetry)
        for parts in _partitions(order, order, 2)
    )


def total_modulo_divergence(order: int, dim: int | None = None, *, dual: bool = False) -> int:
    """The number of scalars of this order that are independent modulo covariant divergences.

    Divergences of antisymmetric tensors form a complex. Below the scalars it is exact, except
    at the bare epsilon, so the count is an alternating sum.

    >>> total_modulo_divergence(6), total_modulo_divergence(6, 4)
    (10, 8)
    """
    alternating = sum(
        (-1) ** rank * total(order - rank, dim, dual=dual, free=rank, symmetry="antisymmetric")
        for rank in range(order + 1)
    )
    return int(alternating) - (dual and order == 4)


def count_at_level(case: Sequence[int], level: int, *, dual: bool = False) -> int:
    """The number of polynomials of a case, products included, that levels 1 to 4 leave.

    These levels know nothing of the dimension, so to them epsilon is just some four-form.

    >>> [count_at_level((1, 3), level) for level in (1, 2, 3, 4)]
    [138, 95, 32, 5]
    """
    if level not in (1, 2, 3, 4):
        raise InputError(f"the level must be from 1 to 4, not {level}")
    return _count(_sorted(case), None, False, 4 * dual, "antisymmetric", level)


def _sorted(case: Sequence[int]) -> Partition:
    if any(derivatives < 0 for derivatives in case):
        raise InputError(f"the case {tuple(case)} has a negative number of derivatives")
    return tuple(sorted(case))


def _checked(dim: int | None, dual: bool, free: int, symmetry: str | None) -> int | None:
    if dim is not None and dim < 2:
        raise InputError(f"the dimension must be at least 2, not {dim}")
    if dual and dim not in (None, 4):
        raise InputError(f"duals need four dimensions, not {dim}")
    if free < 0:
        raise InputError(f"the number of free indices cannot be {free}")
    if symmetry not in (None, "symmetric", "antisymmetric"):
        raise InputError(f"the symmetry must be 'symmetric' or 'antisymmetric', not {symmetry!r}")
    return 4 if dual else dim


@cache
def _count(
    case: Partition, dim: int | None, dual: bool, free: int, symmetry: str | None, level: int = 4
) -> int:
    slots = 4 * len(case) + sum(case) + free
    if slots % 2:
        return 0
    if symmetry is None:
        character = _Character({free: 1}, 1)
    else:
        character = _row_or_column(free, symmetry == "antisymmetric")
    for derivatives, copies in Counter(case).items():
        character = _times(character, _symmetric_power(derivatives, copies, level))
    # Each factor adds at most two rows, and an even shape has at most slots/2.
    if dim is None or (not dual and dim >= min(slots // 2, 2 * len(case) + free)):
        traces = (c * _stable_trace(_parts(key)) for key, c in character.terms.items())
    else:
        select = _selector(slots, dim, dual)
        traces = (c * select.trace(_parts(key)) for key, c in character.terms.items())
    invariants, remainder = divmod(sum(traces), character.denominator)
    assert not remainder
    return invariants


def _partitions(size: int, largest: int, least: int = 1) -> Iterator[Partition]:
    if size == 0:
        yield ()
    for first in range(min(size, largest), least - 1, -1):
        for rest in _partitions(size - first, first, least):
            yield (first, *rest)


def _key(parts: Sequence[int]) -> int:
    return sum(1 << _DIGIT * (part - 1) for part in parts)


def _parts(key: int) -> Partition:
    """The power sums in a product, largest first."""
    parts: list[int] = []
    while key:
        digit = (key.bit_length() - 1) // _DIGIT
        copies, key = divmod(key, 1 << _DIGIT * digit)
        parts += [digit + 1] * copies
    return tuple(parts)


def _times(left: _Character, right: _Character) -> _Character:
    terms: dict[int, int] = defaultdict(int)
    for a, x in left.terms.items():
        for b, y in right.terms.items():
            terms[a + b] += x * y
    return _Character(terms, left.denominator * right.denominator)


@cache
def _row_or_column(size: int, column: bool = False) -> _Character:
    """The symmetric or the antisymmetric tensors of this rank."""
    terms = {}
    for parts in _partitions(size, size):
        centraliser = prod(part**m * factorial(m) for part, m in Counter(parts).items())
        sign = -1 if column and (size - len(parts)) % 2 else 1
        terms[_key(parts)] = sign * (factorial(size) // centraliser)
    return _Character(terms, factorial(size))


@cache
def _riemann(derivatives: int) -> _Character:
    """[k+2, 2] = [k+2][2] - [k+3][1]."""
    plus = _times(_row_or_column(derivatives + 2), _row_or_column(2))
    minus = _times(_row_or_column(derivatives + 3), _row_or_column(1))
    terms = {key: (derivatives + 3) * c for key, c in plus.terms.items()}
    for key, c in minus.terms.items():
        terms[key] = terms.get(key, 0) - 2 * c
    return _Character({key: c for key, c in terms.items() if c}, 2 * minus.denominator)


def _factor(derivatives: int, level: int) -> _Character:
    """One factor, with the symmetries that hold at this level."""
    tied = {3: min(derivatives, 1), 4: derivatives}.get(level, 0)
    head = _riemann(tied)
    if level == 1:
        # Without the cyclic identity Riemann has a part that is a four-form.
        form = _row_or_column(4, True)
        scale = form.denominator // head.denominator
        terms = {key: c + scale * head.terms.get(key, 0) for key, c in form.terms.items()}
        head = _Character(terms, form.denominator)
    return _times(head, _Character({derivatives - tied: 1}, 1))


@cache
def _symmetric_power(derivatives: int, copies: int, level: int) -> _Character:
    """By Newton's identity, m h_m = p_1 h_(m-1) + ... + p_m."""
    base = _factor(derivatives, level)
    terms: dict[int, int] = defaultdict(int, {} if copies else {0: 1})
    for j in range(1, copies + 1):
        scale = perm(copies - 1, j - 1) * base.denominator ** (j - 1)
        power = {_key([j * part for part in _parts(k)]): scale * c for k, c in base.terms.items()}
        rest = _symmetric_power(derivatives, copies - j, level)
        for key, c in _times(_Character(power, 1), rest).terms.items():
            terms[key] += c
    return _Character(terms, factorial(copies) * base.denominator**copies)


def _stable_trace(parts: Partition) -> int:
    """The number of pairings of the slots that a permutation with these cycles fixes."""
    result = 1
    for length, cycles in Counter(parts).items():
        # A cycle pairs with another of its length, in `length` ways, or if even with itself.
        before, ways = 0, 1
        for others in range(cycles):
            before, ways = ways, (length % 2 == 0) * ways + others * length * before
        result *= ways
    return result


class _Selector:
    """The sum of the symmetric group's characters over the shapes that hold an invariant.

    A shape is a bit mask with one bead a row, on which removing a rim hook moves one bead down.
    """

    def __init__(self, slots: int, dim: int, dual: bool) -> None:
        half = (slots - dual * dim) // 2
        shapes = {}
        for parts in _partitions(half, half):
            if len(parts) <= dim:
                rows = [2 * part + dual for part in (*parts, *[0] * (dim - len(parts)))]
                shapes[sum(1 << row + i for i, row in enumerate(reversed(rows)))] = 1
        self._left: dict[Partition, dict[int, int]] = {(): shapes}

    def trace(self, parts: Partition) -> int:
        """The value on a permutation with these cycles, largest first."""
        long = parts[: len(parts) - parts.count(1)]
        return sum(c * _tableaux(shape) for shape, c in self._strip(long).items())

    def _strip(self, hooks: Partition) -> dict[int, int]:
        if hooks not in self._left:
            shapes: dict[int, int] = defaultdict(int)
            for shape, c in self._strip(hooks[:-1]).items():
                if c:
                    for smaller, sign in _without_hook(shape, hooks[-1]):
                        shapes[smaller] += sign * c
            self._left[hooks] = shapes
        return self._left[hooks]


_selector = lru_cache(maxsize=16)(_Selector)


@cache
def _without_hook(shape: int, length: int) -> list[tuple[int, int]]:
    found = []
    gaps = (shape >> length) & ~shape
    while gaps:
        gap = gaps & -gaps
        gaps ^= gap
        bead = gap << length
        passed = (shape & (bead - gap)).bit_count()
        found.append((shape ^ bead ^ gap, -1 if passed % 2 else 1))
    return found


@cache
def _tableaux(shape: int) -> int:
    return sum(_tableaux(smaller) for smaller, _ in _without_hook(shape, 1)) or 1
