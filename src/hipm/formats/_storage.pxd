cimport cython
from libc.stdint cimport uint32_t, uint64_t

from hipm.formats._words cimport Word

cdef enum:
    ABSENT = -1


cdef void* enlarged(void* data, Py_ssize_t* capacity, size_t item_bytes) except NULL


@cython.final
cdef class Doubles:
    cdef double* data
    cdef Py_ssize_t size, capacity

    cdef inline int append(self, double value) except -1:
        if self.size == self.capacity:
            self.data = <double*>enlarged(self.data, &self.capacity, sizeof(double))
        self.data[self.size] = value
        self.size += 1
        return 0

    cdef object array(self)


@cython.final
cdef class Ints:
    cdef int* data
    cdef Py_ssize_t size, capacity

    cdef inline int append(self, int value) except -1:
        if self.size == self.capacity:
            self.data = <int*>enlarged(self.data, &self.capacity, sizeof(int))
        self.data[self.size] = value
        self.size += 1
        return 0

    cdef object array(self)


cdef struct Slot:
    uint32_t hash
    int number  # the name's index plus one, so that zeroed slots are empty


@cython.final
cdef class Names:
    cdef char* letters
    cdef Py_ssize_t* starts
    cdef Slot* slots
    cdef Py_ssize_t size, letters_capacity, starts_capacity
    cdef size_t slot_count
    cdef uint64_t seed

    cdef Word word(self, Py_ssize_t index) noexcept
    cdef bint holds_at(self, Py_ssize_t index, Word name) noexcept
    cdef int find(self, Word name) noexcept
    cdef int add(self, Word name) except -1
    cdef list strings(self)
    cdef uint32_t hash(self, Word name) noexcept
    cdef void place(self, Slot slot) noexcept
    cdef int rehash(self, size_t slot_count) except -1
