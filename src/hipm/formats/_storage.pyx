"""Arrays that grow, and a table of names that is searched without making Python strings."""

cimport cython
from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree, PyMem_RawRealloc
from libc.string cimport memcmp, memcpy

from hipm.formats._words cimport text_of

import numpy as np

cdef uint64_t GOLDEN_RATIO = 0x9E3779B97F4A7C15


cdef void* enlarged(void* data, Py_ssize_t* capacity, size_t item_bytes) except NULL:
    cdef Py_ssize_t wanted = 2 * capacity[0] + 8
    data = PyMem_RawRealloc(data, wanted * item_bytes)
    if data == NULL:
        raise MemoryError(f"cannot allocate {wanted * item_bytes} bytes for the model")
    capacity[0] = wanted
    return data


cdef object borrowed(void* data, Py_ssize_t size, dtype):
    if size == 0:
        return np.empty(0, dtype)
    cdef Py_ssize_t length = size * np.dtype(dtype).itemsize
    return np.frombuffer(<char[:length]><char*>data, dtype)


@cython.final
cdef class Doubles:
    def __dealloc__(self):
        PyMem_RawFree(self.data)

    cdef object array(self):
        return borrowed(self.data, self.size, np.float64).copy()


@cython.final
cdef class Ints:
    def __dealloc__(self):
        PyMem_RawFree(self.data)

    cdef object array(self):
        return borrowed(self.data, self.size, np.int32).copy()


@cython.final
cdef class Names:
    """Names in order of arrival, end to end, under an open-addressing hash table."""

    def __cinit__(self):
        self.seed = <uint64_t><long long>hash("names")  # random, so that no file can aim at collisions
        self.starts = <Py_ssize_t*>enlarged(NULL, &self.starts_capacity, sizeof(Py_ssize_t))
        self.starts[0] = 0
        self.rehash(16)

    def __dealloc__(self):
        PyMem_RawFree(self.letters)
        PyMem_RawFree(self.starts)
        PyMem_RawFree(self.slots)

    cdef Word word(self, Py_ssize_t index) noexcept:
        return Word(self.letters + self.starts[index], self.starts[index + 1] - self.starts[index])

    cdef bint holds_at(self, Py_ssize_t index, Word name) noexcept:
        cdef Word held = self.word(index)
        return held.size == name.size and memcmp(held.start, name.start, name.size) == 0

    cdef int find(self, Word name) noexcept:
        """The index of a name, or ABSENT."""
        cdef uint32_t wanted = self.hash(name)
        cdef size_t mask = self.slot_count - 1, at = wanted & mask
        while self.slots[at].number:
            if self.slots[at].hash == wanted and self.holds_at(self.slots[at].number - 1, name):
                return self.slots[at].number - 1
            at = (at + 1) & mask
        return ABSENT

    cdef int add(self, Word name) except -1:
        """Append a name that is new and not empty, and return its index."""
        cdef Py_ssize_t end = self.starts[self.size]
        while end + name.size > self.letters_capacity:
            self.letters = <char*>enlarged(self.letters, &self.letters_capacity, 1)
        if self.size + 1 == self.starts_capacity:
            self.starts = <Py_ssize_t*>enlarged(self.starts, &self.starts_capacity, sizeof(Py_ssize_t))
        if 2 * <size_t>self.size >= self.slot_count:
            self.rehash(2 * self.slot_count)
        memcpy(self.letters + end, name.start, name.size)
        self.size += 1
        self.starts[self.size] = end + name.size
        self.place(Slot(self.hash(name), self.size))
        return self.size - 1

    cdef list strings(self):
        return [text_of(self.word(index)) for index in range(self.size)]

    cdef uint32_t hash(self, Word name) noexcept:
        cdef uint64_t state = self.seed, piece = 0
        while name.size > 8:
            memcpy(&piece, name.start, 8)
            state = (state ^ piece) * GOLDEN_RATIO
            state ^= state >> 32
            name = Word(name.start + 8, name.size - 8)
        piece = 0
        for i in range(name.size):
            piece = piece << 8 | <unsigned char>name.start[i]
        state = (state ^ piece) * GOLDEN_RATIO
        return ((state ^ state >> 32) * GOLDEN_RATIO) >> 32

    cdef void place(self, Slot slot) noexcept:
        cdef size_t mask = self.slot_count - 1, at = slot.hash & mask
        while self.slots[at].number:
            at = (at + 1) & mask
        self.slots[at] = slot

    cdef int rehash(self, size_t slot_count) except -1:
        cdef Slot* old = self.slots
        cdef size_t old_count = self.slot_count, at
        cdef Slot* fresh = <Slot*>PyMem_RawCalloc(slot_count, sizeof(Slot))
        if fresh == NULL:
            raise MemoryError(f"cannot allocate a table for {self.size} names")
        self.slots, self.slot_count = fresh, slot_count
        for at in range(old_count):
            if old[at].number:
                self.place(old[at])
        PyMem_RawFree(old)
        return 0
