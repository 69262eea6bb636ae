# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The order of the monomials of a case, which gives them the original's index numbers.

docs/conventions.md states the rule. This module is the only place that knows it.
"""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdlib cimport qsort
from libc.string cimport memcmp, memcpy, memset

from invar._canon cimport (
    EPSILON, MAX_FACTORS, ROOM, SYMMETRIC, MonomialSet, Searcher, canonical, check_signals, lay_out,
    pairing, traces_of,
)


cdef int _ricci_form(
    const Layout* layout, Search* search, const uint8_t* partner, int traced, uint8_t* out
) except -1 nogil:
    """The least labels once each traced factor is a symmetric tensor, before the others."""
    cdef Layout ricci
    cdef uint8_t kinds[MAX_FACTORS]
    cdef uint8_t place[ROOM]
    cdef uint8_t moved[ROOM]
    cdef int f, s, t, low = 0, high = 2 * traced
    cdef bint setting = search.label_zeros
    for f in range(layout.factors):
        kinds[f] = SYMMETRIC if f < traced else 0
        s = layout.start[f]
        for t in range(s, s + 4):
            if not traces_of(partner, s):
                place[t] = high
                high += 1
            elif <unsigned>(partner[t] - s) >= 4:
                place[t] = low
                low += 1
    for s in range(layout.slots):
        if partner[s] // 4 != s // 4 or not traces_of(partner, s & ~3):
            moved[place[s]] = place[partner[s]]
    lay_out(&ricci, 0, kinds, layout.factors)
    search.label_zeros = True
    canonical(&ricci, search, moved, out)
    search.label_zeros = setting
    return 0


cdef inline bint _all_even(const uint8_t* labels, int rank) noexcept nogil:
    cdef int j, odd = 0
    for j in range(rank):
        odd |= labels[j]
    return not odd & 1


cdef inline bint _moves_after(const uint8_t* a, const uint8_t* b, int rank) noexcept nogil:
    """Whether the first of two like factors goes after the second in the sort list."""
    if not _all_even(a, rank):
        return False
    if not _all_even(b, rank):
        return True
    return a[rank - 1] > b[rank - 1] if rank > 4 else a[0] > b[0]


cdef void _sort_list(const Layout* layout, const uint8_t* labels, uint8_t* out) noexcept nogil:
    cdef int f, g, rank
    memcpy(out, labels, layout.slots)
    for f in range(layout.factors):
        rank = layout.start[f + 1] - layout.start[f]
        g = f
        while g > layout.run_start[f] and _moves_after(
            out + layout.start[g - 1], labels + layout.start[f], rank
        ):
            memcpy(out + layout.start[g], out + layout.start[g - 1], rank)
            g -= 1
        memcpy(out + layout.start[g], labels + layout.start[f], rank)


cdef int sort_key(
    const Layout* layout, Search* search, const uint8_t* labels, uint8_t* key
) except -1 nogil:
    """Write bytes that sort as the index numbers do and end in the labels; return their length.

    The monomial is canonical, connected and not zero. The length depends on the case alone.
    """
    cdef uint8_t partner[ROOM]
    cdef int f, s, traces, traced = 0, scalars = 0, laplacians = 0, size = 3
    cdef int slots = layout.slots, parity_bytes = (layout.slots + 7) // 8
    cdef bint algebraic = True, plain = layout.free == 0
    pairing(labels, slots, partner)
    for f in range(layout.factors):
        if layout.kind[f] == EPSILON:
            plain = False
            continue
        algebraic &= layout.kind[f] == 0
        traces = traces_of(partner, layout.start[f])
        traced += traces > 0
        scalars += traces > 1
        for s in range(layout.start[f] + 5, layout.start[f + 1]):
            laplacians += partner[s] == s - 1
    key[0], key[1], key[2] = 255 - traced, 255 - scalars, 255 - laplacians
    if not algebraic:
        _sort_list(layout, labels, key + size + parity_bytes)
        memset(key + size, 0, parity_bytes)
        for s in range(slots):
            key[size + s // 8] |= (key[size + parity_bytes + s] & 1) << (7 - s % 8)
        size += parity_bytes + slots
    elif plain:
        memset(key + size, 0, slots)
        if not scalars:
            _ricci_form(layout, search, partner, traced, key + size)
        size += slots
    memcpy(key + size, labels, slots)
    return size + slots


cdef int _compare(const void* a, const void* b) noexcept nogil:
    cdef const uint8_t* first = <const uint8_t*>a
    return memcmp(first + 2, <const uint8_t*>b + 2, first[0] << 8 | first[1])


def key(MonomialSet monomials not None, Py_ssize_t number):
    """The sort key of one monomial of a set."""
    cdef uint8_t out[KEY_ROOM]
    cdef Searcher searcher = Searcher()
    cdef bytes labels = monomials[number]
    return out[:sort_key(&monomials.shape.layout, &searcher.search, labels, out)]


def in_order(MonomialSet monomials not None):
    """The label lists of a set, concatenated in the order of their index numbers."""
    cdef Py_ssize_t i, count = monomials.count
    if not count:
        return b""
    cdef int slots = monomials.width, length = len(key(monomials, 0)), size = length + 2
    cdef Searcher searcher = Searcher()
    scratch = PyBytes_FromStringAndSize(NULL, count * size)
    result = PyBytes_FromStringAndSize(NULL, count * slots)
    cdef uint8_t* records = <uint8_t*>PyBytes_AS_STRING(scratch)
    cdef char* out = PyBytes_AS_STRING(result)
    with nogil:
        for i in range(count):
            if i & 0x3FFF == 0x3FFF:
                check_signals()
            records[i * size], records[i * size + 1] = length >> 8, length & 255
            sort_key(&monomials.shape.layout, &searcher.search, monomials.data + i * slots,
                     records + i * size + 2)
        qsort(records, count, size, _compare)
        for i in range(count):
            memcpy(out + i * slots, records + (i + 1) * size - slots, slots)
    return result
