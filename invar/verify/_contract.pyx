# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The values of monomials modulo a prime, by contracting dense tensors two at a time."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memset

from invar.verify._field cimport P, SAFE, sum_of_products

import numpy as np

cdef enum:
    MAX_PAIRS = 64  # a set of dummy pairs is one word
    MAX_FACTORS = 32
    MAX_ENTRIES = 1 << 30
    CACHED_ENTRIES = 1 << 25


cdef struct Node:
    # A dense tensor whose axes are dummy pairs.
    const uint32_t* data
    uint64_t pairs
    int rank
    unsigned char axes[MAX_PAIRS]


cdef inline int _size(uint64_t pairs) noexcept nogil:
    cdef int size = 0
    while pairs:
        pairs &= pairs - 1
        size += 1
    return size


cdef (int, int) _next_step(const Node* nodes, int count) noexcept nogil:
    """The two nodes to contract: those that leave the fewest axes, then the cheapest."""
    cdef int i, j, score, least = 1 << 30
    cdef (int, int) best = (0, 1)
    for j in range(count):
        for i in range(j):
            score = 128 * _size(nodes[i].pairs ^ nodes[j].pairs)
            score += _size(nodes[i].pairs | nodes[j].pairs)
            if not nodes[i].pairs & nodes[j].pairs:
                score += 1 << 20
            if score < least:
                least, best = score, (i, j)
    return best


cdef Py_ssize_t _offsets(int* table, const int* strides, int count, int dim) noexcept nogil:
    """The offsets of all values of some axes, the last running fastest. Returns their number."""
    cdef Py_ssize_t size = 1, i
    cdef int axis, value
    table[0] = 0
    for axis in range(count - 1, -1, -1):
        for value in range(1, dim):
            for i in range(size):
                table[value * size + i] = table[i] + value * strides[axis]
        size *= dim
    return size


cdef class _Monomials:
    """Label lists of one shape, checked so that each label occurs once."""

    cdef const unsigned char[::1] labels
    cdef int ranks[MAX_FACTORS]
    cdef int factors, slots
    cdef Py_ssize_t count

    def __init__(self, ranks, const unsigned char[::1] labels):
        cdef Py_ssize_t row, slot, label
        cdef unsigned char seen[2 * MAX_PAIRS + 1]
        if not ranks or min(ranks) < 4 or sum(ranks) % 2 or sum(ranks) > 2 * MAX_PAIRS:
            raise ValueError(f"factors of the ranks {ranks} cannot be contracted")
        self.labels, self.factors, self.slots = labels, len(ranks), sum(ranks)
        for slot in range(self.factors):
            self.ranks[slot] = ranks[slot]
        self.count = labels.shape[0] // self.slots
        if labels.shape[0] % self.slots:
            raise ValueError("the last label list is incomplete")
        for row in range(self.count):
            memset(seen, 0, sizeof(seen))
            for slot in range(self.slots):
                label = labels[row * self.slots + slot]
                if not 1 <= label <= self.slots or seen[label]:
                    raise ValueError("a label list is not a permutation")
                seen[label] = 1

    cdef bytes load(self, Py_ssize_t row, int factor, Node* node):
        """Set a factor's open axes. Returns its pattern of traces, a byte a slot.

        An open slot is 0, and both slots of a trace hold the position of the first, from 1.
        """
        cdef unsigned char pattern[2 * MAX_PAIRS]
        cdef unsigned char first[MAX_PAIRS]
        cdef const unsigned char* labels = &self.labels[row * self.slots]
        cdef int slot, pair
        for slot in range(factor):
            labels += self.ranks[slot]
        node.pairs = node.rank = 0
        for slot in range(self.ranks[factor]):
            pair = (labels[slot] - 1) // 2
            if node.pairs >> pair & 1:
                pattern[slot] = pattern[first[pair]] = first[pair] + 1
            else:
                pattern[slot], first[pair] = 0, slot
            node.pairs ^= <uint64_t>1 << pair
        for slot in range(self.ranks[factor]):
            if not pattern[slot]:
                node.axes[node.rank] = (labels[slot] - 1) // 2
                node.rank += 1
        return pattern[:self.ranks[factor]]


def work(ranks, labels):
    """What `contract` would do: how many loops it runs over n axes, and its highest rank.

    In dimension d the cost is about the sum of loops[n] * d**n.
    """
    cdef _Monomials monomials = _Monomials(ranks, labels)
    cdef Node nodes[MAX_FACTORS]
    cdef Py_ssize_t loops[MAX_PAIRS + 1]
    cdef Py_ssize_t row
    cdef int i, j, count, highest = 0
    memset(loops, 0, sizeof(loops))
    seen = set()
    for row in range(monomials.count):
        for i in range(monomials.factors):
            pattern = monomials.load(row, i, &nodes[i])
            highest = max(highest, nodes[i].rank)
            if pattern not in seen:
                seen.add(pattern)
                loops[(monomials.ranks[i] + nodes[i].rank) // 2] += 2
        for count in range(monomials.factors, 1, -1):
            i, j = _next_step(nodes, count)
            loops[_size(nodes[i].pairs | nodes[j].pairs)] += 1
            loops[_size(nodes[i].pairs)] += 2
            loops[_size(nodes[j].pairs)] += 2
            nodes[i].pairs ^= nodes[j].pairs
            loops[_size(nodes[i].pairs)] += 3
            highest = max(highest, _size(nodes[i].pairs))
            nodes[j] = nodes[count - 1]
    return [loops[i] for i in range(monomials.slots // 2 + 1)], highest


cdef class _Block:
    """Memory that grows on demand."""

    cdef uint32_t[::1] view
    cdef Py_ssize_t size

    cdef uint32_t* reserve(self, int dim, int rank) except NULL:
        cdef Py_ssize_t size = 1
        for _ in range(rank):
            if size > MAX_ENTRIES // dim:
                raise MemoryError
            size *= dim
        if size > self.size:
            self.view, self.size = np.empty(size, np.uint32), size
        return &self.view[0]


cdef class _Contractor:
    cdef int dim
    cdef _Block first, second, left, right

    def __init__(self, int dim):
        self.dim = dim
        self.first, self.second, self.left, self.right = _Block(), _Block(), _Block(), _Block()

    cdef _Block trace(self, const uint32_t[:, :, ::1] packed, bytes pattern):
        """A packed factor as a dense tensor, with the traces of the pattern taken."""
        cdef int dim = self.dim, rank = len(pattern), slot, v, heads = 0, count = 0, a, b, c, d
        cdef int variable[2 * MAX_PAIRS]
        cdef int source[2 * MAX_PAIRS]
        cdef int target[2 * MAX_PAIRS]
        cdef int value[4]
        cdef const unsigned char* marks = pattern
        cdef Py_ssize_t i, n, rest, step = 1, size = 1, tails, at
        cdef int64_t sign
        cdef const uint32_t* data
        cdef _Block block = _Block()
        cdef uint32_t* out = block.reserve(dim, pattern.count(0))
        for slot in range(rank):
            if marks[slot] in (0, slot + 1):
                variable[slot], source[count], target[count] = count, 0, 0
                count += 1
            else:
                variable[slot] = variable[marks[slot] - 1]
            if slot == 3:
                heads = count
        for slot in range(rank - 1, -1, -1):
            if slot >= 4:
                source[variable[slot]] += step
                step *= dim
            if not marks[slot]:
                target[variable[slot]] = size
                size *= dim
        cdef int* reads = <int*>self.first.reserve(dim, count - heads)
        cdef int* writes = <int*>self.second.reserve(dim, count - heads)
        tails = _offsets(reads, source + heads, count - heads, dim)
        _offsets(writes, target + heads, count - heads, dim)
        cdef int64_t[::1] total = np.zeros(size, np.int64)
        for n in range(<Py_ssize_t>(dim ** <object>heads)):
            rest, step, at = n, 0, 0
            for v in range(heads):
                value[v] = rest % dim
                rest //= dim
                step += value[v] * source[v]
                at += value[v] * target[v]
            a, b = value[variable[0]], value[variable[1]]
            c, d = value[variable[2]], value[variable[3]]
            if a != b and c != d:
                sign = 1 if (a > b) == (c > d) else -1
                data = &packed[_plane(a, b), _plane(c, d), step]
                for i in range(tails):
                    total[at + writes[i]] += sign * data[reads[i]]
        for i in range(size):
            out[i] = (total[i] % P + P) % P
        return block

    cdef const uint32_t* arrange(
        self, const Node* node, const unsigned char* axes, _Block block
    ) except NULL:
        """The node's entries, with its axes in another order."""
        cdef int stride[MAX_PAIRS]
        cdef int strides[MAX_PAIRS]
        cdef int axis, step = 1, half = node.rank // 2, moved = 0
        cdef Py_ssize_t i, j, rows, columns
        for axis in range(node.rank - 1, -1, -1):
            stride[node.axes[axis]] = step
            step *= self.dim
            moved |= node.axes[axis] != axes[axis]
        if not moved:
            return node.data
        for axis in range(node.rank):
            strides[axis] = stride[axes[axis]]
        cdef uint32_t* out = block.reserve(self.dim, node.rank)
        cdef int* outer = <int*>self.first.reserve(self.dim, half)
        cdef int* inner = <int*>self.second.reserve(self.dim, node.rank - half)
        rows = _offsets(outer, strides, half, self.dim)
        columns = _offsets(inner, strides + half, node.rank - half, self.dim)
        for i in range(rows):
            for j in range(columns):
                out[i * columns + j] = node.data[outer[i] + inner[j]]
        return out

    cdef Node join(self, const Node* a, const Node* b, _Block block) except *:
        """Two nodes, contracted over the pairs that they share."""
        if a.rank > b.rank:
            a, b = b, a
        cdef Node result
        cdef unsigned char left[MAX_PAIRS]
        cdef unsigned char right[MAX_PAIRS]
        cdef int axis, kept = 0, shared = 0
        cdef int pair[2]
        cdef Py_ssize_t rows = 1, inner = 1, columns = 1
        for axis in range(a.rank):
            if not b.pairs >> a.axes[axis] & 1:
                left[kept] = result.axes[kept] = a.axes[axis]
                kept += 1
                rows *= self.dim
        result.rank, result.pairs = kept, a.pairs ^ b.pairs
        for axis in range(b.rank):
            if a.pairs >> b.axes[axis] & 1:
                left[kept + shared] = right[shared] = b.axes[axis]
                shared += 1
                inner *= self.dim
            else:
                result.axes[result.rank] = b.axes[axis]
                result.rank += 1
                columns *= self.dim
        for axis in range(kept, result.rank):
            right[shared + axis - kept] = result.axes[axis]
        cdef uint32_t* out = block.reserve(self.dim, result.rank)
        cdef const uint32_t* x = self.arrange(a, left, self.left)
        cdef const uint32_t* y = self.arrange(b, right, self.right)
        pair[0] = pair[1] = 0
        if result.rank:
            sum_of_products(x, y, pair, 1, rows, inner, columns, out)
        else:
            out[0] = _dot(x, y, inner)
        result.data = out
        return result


cdef inline int _plane(int a, int b) noexcept nogil:
    return a * (a - 1) // 2 + b if a > b else b * (b - 1) // 2 + a


cdef uint32_t _dot(const uint32_t* x, const uint32_t* y, Py_ssize_t size) noexcept nogil:
    cdef uint64_t total = 0
    cdef Py_ssize_t start = 0, i
    while start < size:
        for i in range(start, min(start + SAFE, size)):
            total += <uint64_t>x[i] * y[i]
        total %= <uint64_t>P
        start += SAFE
    return total


def contract(factors, ranks, labels, int dim):
    """The values of monomials, in an orthonormal frame.

    A factor has the shape (planes, planes, dim**(rank - 4)), where the planes are the pairs
    a > b in lexicographic order. Factors that are one object share their traces.
    """
    cdef _Monomials monomials = _Monomials(ranks, labels)
    cdef _Contractor contractor = _Contractor(dim)
    cdef Node nodes[MAX_FACTORS]
    cdef Py_ssize_t row, cached = 0
    cdef int i, j, count
    cdef _Block block
    planes = dim * (dim - 1) // 2
    shapes = [(planes, planes, dim ** <object>(rank - 4)) for rank in ranks]
    if dim < 2 or [factor.shape for factor in factors] != shapes:
        raise ValueError("the factors do not have the shapes of their ranks")
    if max([factor.size for factor in factors]) > MAX_ENTRIES:
        raise MemoryError
    traces = {id(factor): {} for factor in factors}
    cdef list known = [traces[id(factor)] for factor in factors]
    cdef list blocks = [_Block() for _ in range(monomials.factors + 1)]
    result = np.empty(monomials.count, np.uint32)
    cdef uint32_t[::1] values = result
    for row in range(monomials.count):
        PyErr_CheckSignals()
        if cached > CACHED_ENTRIES:
            cached = 0
            for table in known:
                table.clear()
        for i in range(monomials.factors):
            pattern = monomials.load(row, i, &nodes[i])
            block = known[i].get(pattern)
            if block is None:
                block = known[i][pattern] = contractor.trace(factors[i], pattern)
                cached += block.size + 200
            nodes[i].data = &block.view[0]
        for count in range(monomials.factors, 1, -1):
            i, j = _next_step(nodes, count)
            nodes[i] = contractor.join(&nodes[i], &nodes[j], blocks[count])
            nodes[j] = nodes[count - 1]
        values[row] = nodes[0].data[0]
    return result
