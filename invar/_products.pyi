from collections.abc import Hashable, Iterable, Sequence

from invar._canon import MonomialSet

def monomials_of(monomials: MonomialSet, numbers: Iterable[int]) -> list[bytes]: ...
def canonical_term(
    factors: Sequence[tuple[int, Sequence[Hashable]]],
) -> tuple[int, tuple[bytes, ...]]: ...
