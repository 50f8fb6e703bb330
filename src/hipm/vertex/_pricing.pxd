cimport cython

from hipm.vertex._storage cimport Packed
from hipm.vertex._tableau cimport Tableau

ctypedef double (*Fault)(Tableau t, int j) noexcept nogil


@cython.final
cdef class Pricing:
    cdef Tableau tableau
    cdef Fault fault
    cdef double[::1] weight
    cdef int[::1] listed
    cdef unsigned char[::1] is_listed
    cdef int size, cursor

    cdef void note(self, int j) noexcept nogil
    cdef void note_each(self, Packed changed) noexcept nogil
    cdef void note_all(self) noexcept nogil
    cdef int choose(self, int window) noexcept nogil


cdef Pricing pricing_by(Tableau t, Fault fault)
