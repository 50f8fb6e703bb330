"""The variables that are at fault, and the choice among them, without a pass over all at each pivot."""

import numpy as np

cimport cython

from hipm.vertex._storage cimport Packed
from hipm.vertex._tableau cimport NONE, Tableau

cdef enum:
    LEAST_WINDOW = 500


cdef Pricing pricing_by(Tableau t, Fault fault):
    cdef Pricing pricing = Pricing()
    pricing.tableau, pricing.fault, pricing.weight = t, fault, np.ones(t.size)
    pricing.listed, pricing.is_listed = np.empty(t.size, np.int32), np.zeros(t.size, np.uint8)
    pricing.note_all()
    return pricing


@cython.final
cdef class Pricing:
    """`weight` estimates the squared length of each variable's edge."""

    cdef void note(self, int j) noexcept nogil:
        if not self.is_listed[j] and self.fault(self.tableau, j) > 0:
            self.listed[self.size], self.is_listed[j] = j, True
            self.size += 1

    cdef void note_each(self, Packed changed) noexcept nogil:
        cdef int k
        for k in range(changed.size):
            self.note(changed.index[k])

    cdef void note_all(self) noexcept nogil:
        cdef int j
        for j in range(self.tableau.size):
            self.note(j)

    cdef int choose(self, int window) noexcept nogil:
        """The steepest of the next few in the list, or NONE if it is empty."""
        cdef int j, seen = 0, chosen = NONE
        cdef double fault, best = 0
        while seen < min(self.size, LEAST_WINDOW + window):
            self.cursor = self.cursor if self.cursor < self.size else 0
            j = self.listed[self.cursor]
            fault = self.fault(self.tableau, j)
            if fault > 0:
                if chosen == NONE or fault * fault > best * self.weight[j]:
                    chosen, best = j, fault * fault / self.weight[j]
                self.cursor += 1
                seen += 1
            else:
                self.size -= 1
                self.listed[self.cursor], self.is_listed[j] = self.listed[self.size], False
        self.tableau.meter.work += 4 * seen
        return chosen
