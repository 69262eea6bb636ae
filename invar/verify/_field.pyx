# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Products of Taylor series of matrices, modulo a prime. Arrays hold residues as uint32."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset

import numpy as np

cdef enum:
    TILE = 1024
    MAX_AXES = 64

PRIME = P


cdef inline void _add_multiple(
    uint64_t* total, uint32_t factor, const uint32_t* row, Py_ssize_t size
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        total[i] += <uint64_t>factor * row[i]


cdef void sum_of_products(
    const uint32_t* a, const uint32_t* b, const int* pairs, Py_ssize_t count,
    Py_ssize_t rows, Py_ssize_t inner, Py_ssize_t columns, uint32_t* out,
) noexcept nogil:
    """out = the sum of the matrix products a[i] b[j] over the pairs (i, j)."""
    cdef uint64_t total[TILE]
    cdef Py_ssize_t start = 0, size, row, pair, k, i, added
    cdef const uint32_t* left
    cdef const uint32_t* right
    while start < columns:
        size = min(<Py_ssize_t>TILE, columns - start)
        for row in range(rows):
            memset(total, 0, size * sizeof(uint64_t))
            added = 0
            for pair in range(count):
                left = a + (pairs[2 * pair] * rows + row) * inner
                right = b + pairs[2 * pair + 1] * inner * columns + start
                for k in range(inner):
                    if left[k]:
                        _add_multiple(total, left[k], right + k * columns, size)
                        added += 1
                        if added == SAFE:
                            added = 0
                            for i in range(size):
                                total[i] %= <uint64_t>P
            for i in range(size):
                out[row * columns + start + i] = total[i] % <uint64_t>P
        start += size


def multiply(
    const uint32_t[:, :, ::1] a, const uint32_t[:, :, ::1] b,
    const int[:, ::1] pairs, const int[::1] starts,
):
    """c[m] = the sum of a[i] @ b[j] over (i, j) in pairs[starts[m]:starts[m + 1]]."""
    cdef Py_ssize_t m, terms = starts.shape[0] - 1
    if a.shape[2] != b.shape[1] or terms < 0:
        raise ValueError("the shapes do not match")
    _check_pairs(pairs, starts, a.shape[0], b.shape[0])
    result = np.zeros((terms, a.shape[1], b.shape[2]), np.uint32)
    cdef uint32_t[:, :, ::1] out = result
    for m in range(terms):
        with nogil:
            sum_of_products(
                &a[0, 0, 0], &b[0, 0, 0], &pairs[starts[m], 0], starts[m + 1] - starts[m],
                a.shape[1], a.shape[2], b.shape[2], &out[m, 0, 0],
            )
        PyErr_CheckSignals()
    return result


cdef void _act(
    uint64_t* total, const uint32_t* matrix, const uint32_t* tensor,
    Py_ssize_t start, Py_ssize_t tile, Py_ssize_t size, Py_ssize_t stride,
) noexcept nogil:
    """Add one tile of the tensor that results when the matrix acts on one axis."""
    cdef Py_ssize_t i, j, block, at
    cdef uint64_t factor
    tensor += start
    if stride >= tile:
        i = start // stride % size
        for j in range(size):
            if matrix[i * size + j]:
                _add_multiple(total, matrix[i * size + j], tensor + (j - i) * stride, tile)
        return
    for i in range(size):
        for j in range(size):
            factor = matrix[i * size + j]
            if factor and stride == 1:
                for block in range(tile // size):
                    total[block * size + i] += factor * tensor[block * size + j]
            elif factor:
                for block in range(tile // (size * stride)):
                    at = block * size * stride
                    _add_multiple(total + at + i * stride, factor, tensor + at + j * stride, stride)


def add_actions(
    uint32_t[:, ::1] target, const uint32_t[:, ::1] tensor, matrices,
    const int[:, ::1] pairs, const int[::1] starts,
):
    """Add to `target` the products of `tensor` with one series of matrices for each axis.

    The tensors are flattened. `pairs` and `starts` are as for `multiply`.
    """
    cdef uint64_t total[TILE]
    cdef const uint32_t* data[MAX_AXES]
    cdef Py_ssize_t sizes[MAX_AXES]
    cdef Py_ssize_t strides[MAX_AXES]
    cdef Py_ssize_t axes = len(matrices), terms = target.shape[0], entries = 1, tile = 1
    cdef Py_ssize_t axis, m, block, start, pair, i, added, size
    cdef const uint32_t[:, :, ::1] matrix
    if axes > MAX_AXES or starts.shape[0] != terms + 1:
        raise ValueError("the shapes do not match")
    _check_pairs(pairs, starts, terms, tensor.shape[0])
    for axis in range(axes - 1, -1, -1):
        matrix = matrices[axis]
        size = matrix.shape[1]
        if matrix.shape[0] < terms or matrix.shape[2] != size or not 0 < size < SAFE // 2:
            raise ValueError("the shapes do not match")
        data[axis], sizes[axis], strides[axis] = &matrix[0, 0, 0], size, entries
        entries *= size
        if entries > tensor.shape[1]:
            break
        if entries <= TILE:
            tile = entries
    if not entries == tensor.shape[1] == target.shape[1]:
        raise ValueError("the shapes do not match")
    for m in range(terms):
        with nogil:
            for block in range(entries // tile):
                start, added = block * tile, 0
                for i in range(tile):
                    total[i] = target[m, start + i]
                for pair in range(starts[m], starts[m + 1]):
                    for axis in range(axes):
                        size = sizes[axis]
                        added += size
                        if added > SAFE:
                            added = size
                            for i in range(tile):
                                total[i] %= <uint64_t>P
                        _act(
                            total, data[axis] + pairs[pair, 0] * size * size,
                            &tensor[pairs[pair, 1], 0], start, tile, size, strides[axis],
                        )
                for i in range(tile):
                    target[m, start + i] = total[i] % <uint64_t>P
        PyErr_CheckSignals()


cdef int _check_pairs(
    const int[:, ::1] pairs, const int[::1] starts, Py_ssize_t left, Py_ssize_t right
) except -1:
    cdef Py_ssize_t i
    if pairs.shape[1] != 2:
        raise ValueError("the pairs must have two columns")
    for i in range(starts.shape[0] - 1):
        if not 0 <= starts[i] < starts[i + 1] <= pairs.shape[0]:
            raise ValueError("a range of pairs is empty or out of bounds")
    for i in range(pairs.shape[0]):
        if not (0 <= pairs[i, 0] < left and 0 <= pairs[i, 1] < right):
            raise ValueError("a series is too short")
    return 0
