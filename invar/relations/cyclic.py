"""Level 2: the cyclic identity R_abcd + R_acdb + R_adbc = 0."""

from invar._canon import MonomialSet
from invar._relations import slot_relations
from invar._rows import Rows

_TERMS = [(1, []), (1, [(1, 2), (2, 3)]), (1, [(2, 3), (1, 2)])]


def relations(monomials: MonomialSet) -> Rows:
    """The identity on every factor of every monomial."""
    return slot_relations(monomials, range(len(monomials)), 0, _TERMS, True)[0]
