from libc.stdint cimport uint32_t

cdef enum:
    P = 67108837  # 2**26 - 27, which has a square root of -1
    SAFE = 4000  # products that can be added in 64 bits

cdef void sum_of_products(
    const uint32_t* a, const uint32_t* b, const int* pairs, Py_ssize_t count,
    Py_ssize_t rows, Py_ssize_t inner, Py_ssize_t columns, uint32_t* out,
) noexcept nogil
