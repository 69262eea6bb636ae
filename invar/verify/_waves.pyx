# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The values of monomials whose factors are products of vectors, from their inner products."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport uint32_t, uint64_t

from invar.verify._field cimport P

import numpy as np

cdef enum:
    MAX_SLOTS = 254


cdef struct Walk:
    # The slots in the order in which chains of contractions leave and enter them.
    int slots[MAX_SLOTS]
    int ends[MAX_SLOTS]
    bint closed[MAX_SLOTS]
    int chains
    bint negative


cdef void _walk(
    Walk* walk, const int* partner, const int* twin, int slots
) noexcept nogil:
    """Split a monomial into chains of two-forms: first between vectors, then closed ones."""
    cdef bint seen[MAX_SLOTS]
    cdef int closed, start, slot, length = 0
    walk.chains = walk.negative = 0
    for slot in range(slots):
        seen[slot] = False
    for closed in range(2):
        for start in range(slots):
            if seen[start] or (twin[start] != start) != closed:
                continue
            slot = start
            while not seen[slot]:
                walk.slots[length], walk.slots[length + 1] = slot, partner[slot]
                length += 2
                seen[slot] = seen[partner[slot]] = True
                walk.negative ^= twin[partner[slot]] < partner[slot]
                slot = twin[partner[slot]]
            walk.ends[walk.chains], walk.closed[walk.chains] = length, closed
            walk.chains += 1


cdef uint64_t _value(
    const Walk* walk, const int* vectors, const uint32_t* gram, Py_ssize_t size
) noexcept nogil:
    """The product over chains. A two-form u^v entered by x gives (x.u) v - (x.v) u."""
    cdef uint64_t value = 1, a, b, c, d, uu, uv, vu, vv
    cdef const uint32_t* u
    cdef const uint32_t* v
    cdef const int* into
    cdef int chain, at = 0
    for chain in range(walk.chains):
        # What u has become is a u + b v, and v has become c u + d v.
        a, b, c, d = 1, 0, 0, 1
        while at < walk.ends[chain]:
            u = gram + size * vectors[2 * walk.slots[at]]
            v = gram + size * vectors[2 * walk.slots[at] + 1]
            into = vectors + 2 * walk.slots[at + 1]
            uu, vu, uv, vv = u[into[0]], v[into[0]], P - u[into[1]], P - v[into[1]]
            a, b = (a * uv + b * vv) % <uint64_t>P, (a * uu + b * vu) % <uint64_t>P
            c, d = (c * uv + d * vv) % <uint64_t>P, (c * uu + d * vu) % <uint64_t>P
            at += 2
        value = value * (a + d if walk.closed[chain] else b) % <uint64_t>P
    return value


def values(
    const unsigned char[::1] labels, const int[::1] twins,
    const int[:, :, ::1] terms, const uint32_t[:, ::1] gram,
):
    """For each label list, the sum of its values over the terms.

    `twins[s]` is the other slot of the two-form at the slot s, or s itself if that holds a
    vector. `terms[t, s]` numbers the vectors u and v of that form, or twice that vector, and
    `gram` has their inner products.
    """
    cdef int slots = twins.shape[0], slot
    cdef int where[MAX_SLOTS + 1]
    cdef int partner[MAX_SLOTS]
    cdef Walk walk
    cdef Py_ssize_t row, term
    cdef uint64_t total
    if not 0 < slots <= MAX_SLOTS or slots % 2 or labels.shape[0] % slots:
        raise ValueError("the label lists do not fit the slots")
    if np.shape(terms)[1:] != (slots, 2) or gram.shape[0] != gram.shape[1]:
        raise ValueError("the shapes do not match")
    if np.min(terms) < 0 or np.max(terms) >= gram.shape[0]:
        raise ValueError("a vector does not exist")
    for slot in range(slots):
        if not 0 <= twins[slot] < slots or twins[twins[slot]] != slot:
            raise ValueError("the twins are not pairs")
    if (np.sort(np.reshape(labels, (-1, slots))) != np.arange(1, slots + 1)).any():
        raise ValueError("a label list is not a permutation")
    result = np.empty(labels.shape[0] // slots, np.uint32)
    cdef uint32_t[::1] out = result
    for row in range(out.shape[0]):
        PyErr_CheckSignals()
        for slot in range(slots):
            where[labels[row * slots + slot] - 1] = slot
        for slot in range(slots):
            partner[where[slot]] = where[slot ^ 1]
        _walk(&walk, partner, &twins[0], slots)
        total = 0
        for term in range(terms.shape[0]):
            total += _value(&walk, &terms[term, 0, 0], &gram[0, 0], gram.shape[0])
        total %= <uint64_t>P
        out[row] = P - total if walk.negative and total else total
    return result
