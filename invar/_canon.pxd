from libc.stdint cimport int32_t, uint8_t, uint64_t

cdef enum:
    MAX_SLOTS = 250
    MAX_FACTORS = 126
    ROOM = 256  # a buffer that holds any label list, padded
    EPSILON = 255  # kinds of factor; a smaller one is Riemann with that many derivatives
    SYMMETRIC = 254

cdef struct Layout:
    int slots
    int free
    int factors
    uint8_t kind[MAX_FACTORS]
    uint8_t start[MAX_FACTORS + 1]
    uint8_t run_start[MAX_FACTORS]
    uint8_t run_end[MAX_FACTORS]

cdef struct Search:
    uint8_t* states[2]
    size_t capacity[2]
    int follow  # in: a factor; out: its position in the canonical form
    bint label_zeros  # whether a vanishing monomial must get its labels too

cdef class Shape:
    cdef Layout layout
    cdef readonly int slots

cdef class Searcher:
    cdef Search search

cdef class MonomialSet:
    cdef readonly Shape shape
    cdef uint8_t* data
    cdef int32_t* buckets
    cdef Py_ssize_t count, capacity
    cdef size_t mask
    cdef int width
    cdef int32_t find(self, const uint8_t* labels) noexcept nogil
    cdef int32_t add(self, const uint8_t* labels) except -1 nogil
    cdef int reserve(self, Py_ssize_t capacity) except -1 nogil

cdef void lay_out(Layout* layout, int free, const uint8_t* kinds, int factors) noexcept nogil
cdef int canonical(
    const Layout* layout, Search* search, const uint8_t* partner, uint8_t* labels
) except -2 nogil
cdef int check_signals() except -1 nogil


cdef inline void pairing(const uint8_t* labels, int slots, uint8_t* partner) noexcept nogil:
    """For each slot, the slot that it is contracted with."""
    cdef uint8_t place[ROOM]
    cdef int s
    for s in range(slots):
        place[labels[s] - 1] = s
    for s in range(slots):
        partner[s] = place[(labels[s] - 1) ^ 1]


cdef inline void exchange(uint8_t* partner, int s, int t) noexcept nogil:
    """Exchange the indices in two slots."""
    cdef int p = partner[s], q = partner[t]
    if p != t:
        partner[s] = q
        partner[q] = s
        partner[t] = p
        partner[p] = t


cdef inline uint64_t mix(uint64_t state, uint64_t word) noexcept nogil:
    state = (state ^ word) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 29)
