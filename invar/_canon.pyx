# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The canonical form of a monomial under its permutation symmetries, and enumeration.

A monomial is a pairing of slots. The slots of the free indices come first and have no symmetry;
then each Riemann factor's four slots and its derivatives, innermost first; then the epsilons.
The canonical form is the least list of labels, where pair j has the labels 2j - 1 and 2j.

The search places one factor at a time, and keeps every way of reaching the least prefix. A state
records, for each slot not yet placed, the label that will close it. Where a symmetry of a placed
factor could still exchange two or four such labels, the choice is deferred: the slots share one
odd number, and the first of them to be placed takes the even label just above it.
"""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.stdlib cimport calloc, free as release, malloc, realloc
from libc.string cimport memcmp, memcpy, memset

from invar.errors import LimitError

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define invar_lowest_bit(word) __builtin_ctz(word)
    #else
    static int invar_lowest_bit(unsigned w) { int n = 0; while (!(w >> n & 1)) n++; return n; }
    #endif
    """
    int lowest_bit "invar_lowest_bit"(unsigned word) nogil

cdef enum:
    PLACED = 0
    UNSEEN = 255
    HEAD = 2  # a state opens with its sign bit and the position of the followed factor
    MAX_STATE_BYTES = 1 << 28
    MERGE_ABOVE = 24
    UNTRACED = 258  # the key of a factor that closes no label; each trace lowers it by 1

# A slot whose label is deferred. This depends on the monomial alone, so all states share it.
cdef struct Link:
    uint8_t mate  # the partner of the other slot of the pair
    uint8_t others[2]  # the partners of the other pair
    uint8_t flip  # 1 if taking the lower label changes the sign; 2 if the pair is symmetric

# One attempt to place a factor.
cdef struct Move:
    uint8_t* seen
    const uint8_t* partner
    Link* links
    int fresh
    int odd
    bint zero


cdef int check_signals() except -1 nogil:
    with gil:
        return PyErr_CheckSignals()


cdef void lay_out(Layout* layout, int free, const uint8_t* kinds, int factors) noexcept nogil:
    cdef int f, slot = free
    layout.free = free
    layout.factors = factors
    for f in range(factors):
        layout.kind[f] = kinds[f]
        layout.start[f] = slot
        slot += 4 if kinds[f] == EPSILON else 2 if kinds[f] == SYMMETRIC else 4 + kinds[f]
        layout.run_start[f] = layout.run_start[f - 1] if f and kinds[f - 1] == kinds[f] else f
    for f in range(factors - 1, -1, -1):
        if f + 1 < factors and kinds[f + 1] == kinds[f]:
            layout.run_end[f] = layout.run_end[f + 1]
        else:
            layout.run_end[f] = f + 1
    layout.start[factors] = slot
    layout.slots = slot


cdef class Shape:
    """The slots of a case: rising derivative orders, a number of epsilons and of free indices."""

    def __cinit__(self, derivatives, int epsilons=0, int free=0):
        orders = list(derivatives)
        slots = free + 4 * epsilons + sum([4 + k for k in orders])
        if orders != sorted(orders) or min([epsilons, free] + orders) < 0 or slots % 2 or not slots:
            raise ValueError("a case needs rising orders and a positive, even number of slots")
        if slots > MAX_SLOTS:
            raise LimitError(f"a connected monomial has {slots} indices; the limit is {MAX_SLOTS}")
        kinds = bytes(orders + [EPSILON] * epsilons)
        lay_out(&self.layout, free, kinds, len(kinds))
        self.slots = slots


cdef class Searcher:
    """Owns the working memory of searches. One thread uses it at a time."""

    def __dealloc__(self):
        release(self.search.states[0])
        release(self.search.states[1])


cdef int _grow(Search* search, int side, size_t needed) except -1 nogil:
    if needed > MAX_STATE_BYTES:
        with gil:
            raise LimitError("a monomial has too many interchangeable factors to canonicalise")
    if needed > 1 << 20:
        check_signals()
    cdef uint8_t* grown = <uint8_t*>realloc(search.states[side], 2 * needed + 4096)
    if grown == NULL:
        with gil:
            raise MemoryError()
    search.states[side] = grown
    search.capacity[side] = 2 * needed + 4096
    return 0


cdef inline void _copy(uint8_t* to, const uint8_t* source, int size) noexcept nogil:
    cdef int i = 32
    memcpy(to, source, 32)
    while i < size:
        memcpy(to + i, source + i, 16)
        i += 16


cdef inline uint64_t _hash(const uint8_t* data, int size) noexcept nogil:
    cdef uint64_t state = 0, word
    cdef int i = 0
    if size < 8:
        for i in range(size):
            state = state << 8 | data[i]
        return mix(mix(0, state), 0)
    while i + 8 < size:
        memcpy(&word, data + i, 8)
        state = mix(state, word)
        i += 8
    memcpy(&word, data + size - 8, 8)
    return mix(mix(state, word), 0)


cdef int _merge(uint8_t* states, int count, int size, int slots, bint* zero) except -1 nogil:
    """Drop states that have the same future. Two that differ in sign make the monomial zero."""
    cdef int32_t small[512]
    cdef int32_t* buckets = small
    cdef size_t mask = 63, h
    cdef int i, kept = 0
    cdef uint8_t* state
    cdef uint8_t* other
    while mask < <size_t>2 * count:
        mask = 2 * mask + 1
    if mask >= 512:
        buckets = <int32_t*>malloc((mask + 1) * sizeof(int32_t))
        if buckets == NULL:
            with gil:
                raise MemoryError()
    memset(buckets, 0, (mask + 1) * sizeof(int32_t))
    for i in range(count):
        state = states + <size_t>i * size
        h = _hash(state + HEAD, slots) & mask
        while buckets[h]:
            other = states + <size_t>(buckets[h] - 1) * size
            if memcmp(other + HEAD, state + HEAD, slots) == 0:
                zero[0] |= other[0] != state[0]
                break
            h = (h + 1) & mask
        if not buckets[h]:
            if kept != i:
                memcpy(states + <size_t>kept * size, state, size)
            kept += 1
            buckets[h] = kept
    if buckets != small:
        release(buckets)
    return kept


cdef inline int _opening(const uint8_t* seen, const uint8_t* partner, int s) noexcept nogil:
    """A key that orders Riemann factors by their least first labels; a placed one comes last."""
    cdef int least = min(min(seen[s], seen[s + 1]), min(seen[s + 2], seen[s + 3]))
    if least != UNSEEN:
        return (least - 1) & 1023
    return UNTRACED - (<unsigned>(partner[s] - s) < 4) - (<unsigned>(partner[s + 1] - s) < 4)


cdef inline int _place(Move* move, int slot) noexcept nogil:
    """Give a slot the least label that it can have."""
    cdef uint8_t* seen = move.seen
    cdef int label = seen[slot]
    cdef Link* link
    seen[slot] = PLACED
    if not label & 1:
        return label
    if label == UNSEEN:
        seen[move.partner[slot]] = move.fresh + 1
        move.fresh += 2
        return move.fresh - 2
    link = move.links + slot
    seen[link.mate] = label + 3
    move.odd ^= link.flip & 1
    if seen[link.others[0]] == label:
        seen[link.others[0]] = seen[link.others[1]] = label + 4
    return label + 1


cdef inline void _defer(Move* move, int s, int t, int label, int flip, int u, int v) noexcept nogil:
    """Place two slots whose order is left open; u and v are the partners of the other pair."""
    cdef int x = move.partner[s], y = move.partner[t]
    move.seen[s] = move.seen[t] = PLACED
    move.seen[x] = move.seen[y] = label
    move.links[x].mate, move.links[y].mate = y, x
    move.links[x].flip, move.links[y].flip = flip & 2, flip
    move.links[x].others[0] = move.links[y].others[0] = u
    move.links[x].others[1] = move.links[y].others[1] = v


cdef inline bint _doubled(Move* move, int s, int t) noexcept nogil:
    """Whether an antisymmetric pair closes one deferred pair, in either order alike."""
    if move.links[s].mate != t:
        return False
    move.zero |= move.links[s].flip == 2
    return True


cdef inline int _open_riemann(Move* move, int s, int key, int none, uint8_t* out) noexcept nogil:
    """Place four slots of which none closes a label."""
    cdef const uint8_t* partner = move.partner
    cdef int label = move.fresh, i, j
    out[0], out[1] = label, label + 2
    if key == UNTRACED:
        _defer(move, s, s + 1, label, 1, partner[s + 2], partner[s + 3])
        _defer(move, s + 2, s + 3, label, 1, partner[s], partner[s + 1])
        out[2], out[3] = label + 4, label + 6
        move.fresh += 8
        return 0
    i = <unsigned>(partner[s] - s) >= 4
    j = partner[s + i] - s
    move.odd ^= (i ^ j) & 1
    memset(move.seen + s, PLACED, 4)
    out[2] = label + 1
    if key == UNTRACED - 1:
        _defer(move, s + (i ^ 1), s + (j ^ 1), label + 2, 2, none, none)
        out[3] = label + 4
        move.fresh += 6
    else:
        out[3] = label + 3
        move.fresh += 4
    return 0


cdef inline bint _close_riemann(Move* move, int s, int i, int turn, uint8_t* out) noexcept nogil:
    """Place four slots, from the i-th. True if the last two tie, so that `turn` matters."""
    cdef int x = s + (~i & 2)
    cdef uint8_t* seen = move.seen
    cdef bint tie = False
    out[0] = _place(move, s + i)
    out[1] = _place(move, s + (i ^ 1))
    if seen[x] != seen[x + 1]:
        turn = seen[x + 1] < seen[x]
    elif seen[x] == UNSEEN:
        _defer(move, x, x + 1, move.fresh, 1, move.partner[s + i], move.partner[s + (i ^ 1)])
        out[2], out[3] = move.fresh, move.fresh + 2
        move.fresh += 4
        move.odd ^= i & 1
        return False
    else:
        tie = not _doubled(move, x, x + 1)
    out[2] = _place(move, x + turn)
    out[3] = _place(move, x + 1 - turn)
    move.odd ^= (i ^ turn) & 1
    return tie


cdef inline int _place_epsilon(Move* move, int s, int order, uint8_t* out) noexcept nogil:
    """Place four antisymmetric slots in the order with this number, or greedily if it is -1."""
    cdef int left[4]
    cdef int i, j, pick
    cdef uint8_t* seen = move.seen
    for i in range(4):
        left[i] = s + i
    for i in range(4):
        pick = i
        if order >= 0:
            pick += order % (4 - i)
            order //= 4 - i
        else:
            for j in range(i + 1, 4):
                if seen[left[j]] < seen[left[pick]]:
                    pick = j
            j = left[pick]
            if seen[j] == UNSEEN or (seen[j] & 1 and move.links[j].flip == 2):
                move.zero = True
        move.odd ^= pick != i
        out[i] = _place(move, left[pick])
        left[pick] = left[i]
    return 0


cdef int canonical(
    const Layout* layout, Search* search, const uint8_t* partner, uint8_t* labels
) except -2 nogil:
    """Write the canonical labels, and return the sign: 1, -1, or 0 if the monomial vanishes.

    No labels are written if an antisymmetric pair of a Riemann factor is contracted with itself.
    """
    cdef int size = max(32, (HEAD + layout.slots + 16) & ~15), none = layout.slots
    cdef int count = 1, made, side = 0, fresh, after = 1
    cdef int position, kind, rank, lead, f, s, i, j, least, way, first, last, order
    cdef unsigned ways
    cdef uint8_t out[ROOM]
    cdef Link links[ROOM]
    cdef Move move
    cdef const uint8_t* state
    cdef const uint8_t* seen
    cdef uint8_t* target
    cdef uint8_t* best
    cdef uint8_t* states

    for f in range(layout.factors):
        s = layout.start[f]
        if layout.kind[f] < SYMMETRIC and (partner[s] == s + 1 or partner[s + 2] == s + 3):
            return 0
    if search.capacity[0] < <size_t>size:
        _grow(search, 0, size)
    target = search.states[0]
    memset(target, UNSEEN, size)
    target[0] = target[1] = 0
    move = Move(target + HEAD, partner, &links[0], 1, 0, False)
    for s in range(layout.free):
        labels[s] = _place(&move, s)
    fresh = move.fresh

    for position in range(layout.factors):
        kind = layout.kind[position]
        best = labels + layout.start[position]
        rank = layout.start[position + 1] - layout.start[position]
        lead = min(rank, 4)
        first, last = layout.run_start[position], layout.run_end[position]
        states = search.states[side]
        least = 1023
        if kind < SYMMETRIC:
            for i in range(count):
                seen = states + <size_t>i * size + HEAD
                for f in range(first, last):
                    least = min(least, _opening(seen, partner, layout.start[f]))
        made = 0
        for i in range(count):
            state = states + <size_t>i * size
            seen = state + HEAD
            for f in range(first, last):
                s = layout.start[f]
                # Each bit of `ways` is one way to turn the factor that may give the least labels.
                if kind >= SYMMETRIC:
                    if seen[s] == PLACED:
                        continue
                    ways = 3 if kind == SYMMETRIC else 0xFFFFFF if position + 1 < last else 1
                elif _opening(seen, partner, s) != least:
                    continue
                elif least >= UNSEEN:
                    ways = 1
                else:
                    ways = 0
                    for j in range(4):
                        ways |= (seen[s + j] == least + 1) << j
                    if ways & 3 == 3 and _doubled(&move, s, s + 1):
                        ways ^= 2
                    if ways & 12 == 12 and _doubled(&move, s + 2, s + 3):
                        ways ^= 8
                while ways:
                    way = lowest_bit(ways)
                    ways &= ways - 1
                    if search.capacity[1 - side] < <size_t>(made + 1) * size:
                        _grow(search, 1 - side, <size_t>(made + 1) * size)
                    target = search.states[1 - side] + <size_t>made * size
                    _copy(target, state, size)
                    move.seen, move.fresh, move.odd = target + HEAD, fresh, state[0]
                    if kind == EPSILON:
                        _place_epsilon(&move, s, way if position + 1 < last else -1, out)
                    elif kind == SYMMETRIC:
                        out[0] = _place(&move, s + way)
                        out[1] = _place(&move, s + 1 - way)
                    elif least >= UNSEEN:
                        _open_riemann(&move, s, least, none, out)
                    elif _close_riemann(&move, s, way & 3, way >> 2, out) and way < 4:
                        ways |= 16 << way
                    order = -1 if not made else 0
                    for j in range(lead):
                        order = order if order else out[j] - best[j]
                    j = lead
                    while j < rank and order <= 0:
                        out[j] = _place(&move, s + j)
                        order = order if order else out[j] - best[j]
                        j += 1
                    if order > 0:
                        continue
                    target[0] = move.odd
                    if f == search.follow:
                        target[1] = position
                    if order < 0:
                        memcpy(best, out, lead if lead < 4 else 4)
                        for j in range(4, rank):
                            best[j] = out[j]
                        after = move.fresh
                        if made:
                            _copy(search.states[1 - side], target, size)
                        made = 0
                    made += 1
        side = 1 - side
        count = made
        # States can only meet once the factor has closed two labels.
        if count > MERGE_ABOVE and rank - (after - fresh) // 2 >= 2:
            count = _merge(search.states[side], count, size, layout.slots, &move.zero)
        if move.zero and not search.label_zeros:
            return 0
        fresh = after

    states = search.states[side]
    search.follow = states[1]
    for i in range(1, count):
        move.zero |= states[<size_t>i * size] != states[0]
    return 0 if move.zero else 1 - 2 * states[0]


cdef int _check_labels(const uint8_t* labels, Py_ssize_t size, int slots) except -1:
    cdef Py_ssize_t stamp[ROOM]
    cdef Py_ssize_t row, s
    cdef uint8_t label
    if size % slots:
        raise ValueError(f"label lists of this case have {slots} labels each")
    memset(stamp, 0, sizeof(stamp))
    for row in range(1, size // slots + 1):
        for s in range((row - 1) * slots, row * slots):
            label = labels[s]
            if label < 1 or label > slots or stamp[label] == row:
                raise ValueError(f"a label list must be a permutation of 1 to {slots}")
            stamp[label] = row
    return 0


def canonicalize(Shape shape not None, bytes monomials not None):
    """The canonical forms of concatenated label lists, and their signs. Releases the GIL.

    A monomial that vanishes has the sign 0, and labels that are all 0.

    >>> labels, signs = canonicalize(Shape([0]), bytes([1, 3, 4, 2]))
    >>> list(labels), signs
    ([1, 3, 2, 4], [-1])
    """
    cdef const uint8_t* source = monomials
    cdef int slots = shape.slots
    cdef Py_ssize_t i, count = len(monomials) // slots
    cdef uint8_t partner[ROOM]
    cdef Searcher searcher = Searcher()
    _check_labels(source, len(monomials), slots)
    result = PyBytes_FromStringAndSize(NULL, len(monomials))
    sign_bytes = PyBytes_FromStringAndSize(NULL, count)
    cdef uint8_t* labels = <uint8_t*>PyBytes_AS_STRING(result)
    cdef signed char* signs = <signed char*>PyBytes_AS_STRING(sign_bytes)
    with nogil:
        for i in range(count):
            if i & 0x3FFF == 0x3FFF:
                check_signals()
            pairing(source + i * slots, slots, partner)
            signs[i] = canonical(&shape.layout, &searcher.search, partner, labels + i * slots)
            if not signs[i]:
                memset(labels + i * slots, 0, slots)
    return result, [signs[i] for i in range(count)]


cdef class MonomialSet:
    """Distinct label lists of one case, numbered from 0 in the order in which they were added.

    >>> monomials = MonomialSet(Shape([0]), bytes([1, 3, 2, 4]))
    >>> len(monomials), monomials.number(bytes([1, 3, 2, 4]))
    (1, 0)
    """

    def __cinit__(self, Shape shape not None, bytes monomials=b""):
        self.shape = shape
        self.width = shape.slots
        self.reserve(max(16, len(monomials) // self.width))
        self.extend(monomials)

    def __dealloc__(self):
        release(self.data)
        release(self.buckets)

    def __len__(self):
        return self.count

    def __getitem__(self, Py_ssize_t number):
        if not 0 <= number < self.count:
            raise IndexError(number)
        return self.data[number * self.width:(number + 1) * self.width]

    def __bytes__(self):
        return self.data[:self.count * self.width]

    def extend(self, bytes monomials not None):
        """Add concatenated label lists."""
        cdef const uint8_t* source = monomials
        cdef Py_ssize_t i
        _check_labels(source, len(monomials), self.width)
        for i in range(len(monomials) // self.width):
            self.add(source + i * self.width)

    def number(self, bytes labels not None):
        """The number of the label list that ends these bytes, or -1."""
        if len(labels) < self.width:
            raise ValueError("too few labels")
        return self.find(<const uint8_t*>labels + len(labels) - self.width)

    def numbers(self, MonomialSet other not None):
        """The number here of each monomial of another set, or -1."""
        if other.width != self.width:
            raise ValueError("the sets are of different cases")
        return [self.find(other.data + i * self.width) for i in range(other.count)]

    cdef int reserve(self, Py_ssize_t capacity) except -1 nogil:
        cdef size_t mask = 31, h
        cdef Py_ssize_t i
        cdef uint8_t* data = NULL
        cdef int32_t* buckets = NULL
        while mask < <size_t>2 * capacity:
            mask = 2 * mask + 1
        if capacity < 1 << 30:
            data = <uint8_t*>realloc(self.data, capacity * self.width)
        if data != NULL:
            self.data = data
            buckets = <int32_t*>calloc(mask + 1, sizeof(int32_t))
        if buckets == NULL:
            with gil:
                raise MemoryError()
        release(self.buckets)
        self.buckets, self.mask, self.capacity = buckets, mask, capacity
        for i in range(self.count):
            h = _hash(data + i * self.width, self.width) & mask
            while buckets[h]:
                h = (h + 1) & mask
            buckets[h] = i + 1
        return 0

    cdef int32_t find(self, const uint8_t* labels) noexcept nogil:
        cdef size_t h = _hash(labels, self.width) & self.mask
        while self.buckets[h]:
            if memcmp(self.data + <size_t>(self.buckets[h] - 1) * self.width, labels,
                      self.width) == 0:
                break
            h = (h + 1) & self.mask
        return self.buckets[h] - 1

    cdef int32_t add(self, const uint8_t* labels) except -1 nogil:
        if self.count == self.capacity:
            self.reserve(2 * self.capacity)
        cdef size_t h = _hash(labels, self.width) & self.mask
        while self.buckets[h]:
            if memcmp(self.data + <size_t>(self.buckets[h] - 1) * self.width, labels,
                      self.width) == 0:
                return self.buckets[h] - 1
            h = (h + 1) & self.mask
        memcpy(self.data + self.count * self.width, labels, self.width)
        self.count += 1
        self.buckets[h] = self.count
        return self.count - 1


include "_closure.pxi"
