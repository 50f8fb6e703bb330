cimport cython


cdef struct Span:
    Py_ssize_t start
    int size, capacity


@cython.final
cdef class Lists:
    cdef Span* spans
    cdef int* index
    cdef double* value
    cdef Py_ssize_t count, used, room
    cdef bint has_values

    cdef void clear(self) noexcept nogil
    cdef void take_over(self, Lists fewer) noexcept nogil
    cdef int open(self, int k, int capacity) except -1 nogil
    cdef int enlarge(self, int k) except -1 nogil
    cdef int transpose(self, Lists source, int count) except -1 nogil


@cython.final
cdef class Packed:
    cdef int size
    cdef int* index
    cdef double* value


@cython.final
cdef class Meter:
    cdef readonly double work
    cdef double next_poll, step, most_pivots
    cdef readonly Py_ssize_t pivots
    cdef object tell

    cdef int poll(self) except -1 with gil


cdef inline int append(Lists lists, int k, int index, double value) except -1 nogil:
    cdef Span* span = &lists.spans[k]
    if span.size == span.capacity:
        lists.enlarge(k)
    lists.index[span.start + span.size] = index
    if lists.has_values:
        lists.value[span.start + span.size] = value
    span.size += 1
    return 0


cdef inline void push(Packed vector, int index, double value) noexcept nogil:
    vector.index[vector.size], vector.value[vector.size] = index, value
    vector.size += 1


cdef inline void push_if(Packed vector, int index, double value, bint is_wanted) noexcept nogil:
    """Without a branch. The vector has room for one entry more."""
    vector.index[vector.size], vector.value[vector.size] = index, value
    vector.size += is_wanted


cdef inline int spend(Meter meter, double work) except -1 nogil:
    meter.work += work
    return meter.poll() if meter.work >= meter.next_poll else 0
