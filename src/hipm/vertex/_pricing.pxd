cimport cython

from hipm.vertex._storage cimport Packed
from hipm.vertex._tableau cimport Tableau


@cython.final
cdef class Pricing:
    cdef Tableau tableau
    cdef bint of_multipliers
    cdef double[::1] weight
    cdef Packed listed
    cdef int[::1] place
    cdef int cursor

    cdef void note(self, int j) noexcept nogil
    cdef void note_each(self, Packed changed) noexcept nogil
    cdef void note_all(self) noexcept nogil
    cdef int choose(self, int window) noexcept nogil
