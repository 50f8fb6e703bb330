from hipm.linalg._panels cimport Product, real


cdef void subtract_tiles(Product product, real* block, real* into, real* gross, real* scaled) noexcept nogil
