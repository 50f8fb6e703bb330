"""One panel's update of another, in tiles that stay in the vector registers.

Most updates are thin, and BLAS would spend longer on copying them, and on a product that must then be
scattered, than on the arithmetic. Here a tile goes from the registers straight to its place. Its rows
come in windows of one vector. Where that is cheaper than scattering, a window stands for consecutive
rows of the target, with zeros for those that the source lacks.

A module that includes this names the vectors of one set of instructions, and a tile's size in them.
"""

from libc.math cimport fabs

from hipm.runtime._machine cimport prefetch
from hipm.linalg._panels cimport Product, real

ctypedef fused vector:
    floats
    doubles

cdef enum:
    TILE_WINDOWS = 3
    HALF_COLUMNS = TILE_COLUMNS // 2
    # In multiply-adds of a vector: to subtract a vector from the target, and a single entry.
    VECTOR_COST = 4
    ENTRY_COST = 2
    DEEP = 16  # columns of the source, whose products take long enough to fetch the target meanwhile


cdef struct Tile:
    Py_ssize_t top, bottom  # the source's rows
    int windows
    bint scatters
    int[TILE_WINDOWS] source, target  # each window's first row
    unsigned int[TILE_WINDOWS] lanes  # a bit for each row that the source has


def are_supported():
    return has_instructions()


cdef inline void* aligned(void* address) noexcept nogil:
    return <char*> address + (-<size_t> address) % VECTOR_BYTES


cdef void subtract_tiles(Product product, real* block, real* into, real* gross, real* scaled) noexcept nogil:
    """`gross` gains the magnitudes that go into the diagonal. `scaled` is room for the first n rows."""
    cdef char[(TILE_WINDOWS * TILE_DEPTH + 1) * VECTOR_BYTES] room
    cdef void* packed = aligned(room)
    scaled = <real*> aligned(scaled)
    cdef Py_ssize_t left = product.k, rounds = (left + TILE_DEPTH - 1) // TILE_DEPTH
    while rounds:
        product.k = left // rounds
        if real is float:
            subtract_layer[float, floats](&product, block, into, gross, scaled, <floats*> packed)
        else:
            subtract_layer[double, doubles](&product, block, into, gross, scaled, <doubles*> packed)
        block, product.pivots = block + product.k * product.stride, product.pivots + product.k
        left, rounds = left - product.k, rounds - 1


cdef kernel subtract_layer(const Product* p, real* block, real* into, real* gross, real* scaled,
                           vector* packed) noexcept nogil:
    cdef Py_ssize_t length = VECTOR_BYTES // sizeof(real), j, end
    cdef Tile tile
    scale(p, block, gross, scaled, packed)
    tile.bottom = 0
    while tile.bottom < p.m:
        next_tile(p, length, &tile)
        pack(p, &tile, block, packed)
        j, end = 0, min(p.n, tile.bottom)
        while j < end:
            subtract_tile(p, &tile, p.relative + j, min(end - j, <Py_ssize_t> TILE_COLUMNS), packed,
                          scaled + (j - j % length) * p.k + j % length, into)
            j += TILE_COLUMNS


cdef inlined_kernel load(vector* window, unsigned int lanes, real* entries) noexcept nogil:
    if vector is floats:
        expand_floats(window, lanes, <float*> entries)
    else:
        expand_doubles(window, lanes, <double*> entries)


cdef inlined_kernel scale(const Product* p, real* block, real* gross, real* scaled,
                          vector* kind) noexcept nogil:
    """The first n rows times the pivots, in groups of a vector's length, each by columns."""
    cdef Py_ssize_t length = VECTOR_BYTES // sizeof(real), top = 0, size, j, c
    cdef vector entries, magnitudes
    cdef vector* group = <vector*> scaled
    while top < p.n:
        size = min(length, p.n - top)
        load(&magnitudes, 0, block)
        for c in range(p.k):
            load(&entries, (1 << size) - 1, block + top + c * p.stride)
            prefetch(block + top + 3 * length + c * p.stride)
            group[c] = times(entries, p.pivots[c])
            magnitudes += times(entries, fabs(p.pivots[c])) * entries
        for j in range(size):
            gross[p.relative[top + j]] += (<real*> &magnitudes)[j]
        top, group = top + length, group + p.k


cdef inlined_kernel next_tile(const Product* p, int length, Tile* tile) noexcept nogil:
    cdef Py_ssize_t i = tile.bottom, size
    cdef int w = 0, first
    cdef unsigned int lanes
    tile.top = i
    while w < TILE_WINDOWS and i < p.m and p.height >= length:
        first = min(p.relative[i], p.height - length)  # what follows the panel may be another thread's
        tile.source[w], tile.target[w], lanes = i, first, 0
        if i + length <= p.m and p.relative[i + length - 1] == first + length - 1:
            lanes, i = (1 << length) - 1, i + length
        while i < p.m and p.relative[i] < first + length:
            lanes |= 1 << (p.relative[i] - first)
            i += 1
        tile.lanes[w] = lanes
        w += 1
    tile.scatters = w == 0 or w * length * (p.k + VECTOR_COST) > max(
        (i - tile.top) * (p.k + length * ENTRY_COST), length * (p.k + VECTOR_COST)
    )
    if tile.scatters:
        i, w = tile.top, 0
        while w < TILE_WINDOWS and i < p.m:
            size = min(p.m - i, <Py_ssize_t> length)
            tile.source[w], tile.lanes[w] = i, (1 << size) - 1
            i, w = i + size, w + 1
    tile.bottom, tile.windows = i, w


cdef inlined_kernel pack(const Product* p, const Tile* tile, real* block, vector* packed) noexcept nogil:
    cdef Py_ssize_t length = VECTOR_BYTES // sizeof(real), k = p.k, stride = p.stride, c, w
    cdef unsigned int lanes
    cdef real* entries
    for w in range(tile.windows):
        entries, lanes = block + tile.source[w], tile.lanes[w]
        for c in range(k):
            load(&packed[c * TILE_WINDOWS + w], lanes, entries + c * stride)
            prefetch(entries + (TILE_WINDOWS + 1) * length + c * stride)


cdef kernel subtract_tile(const Product* p, const Tile* tile, const int* columns, int count,
                          const vector* packed, const real* weights, real* into) noexcept nogil:
    cdef int j, w
    if p.k > DEEP and not tile.scatters:
        for j in range(count):
            for w in range(tile.windows):
                prefetch(into + columns[j] * p.height + tile.target[w] + VECTOR_BYTES // sizeof(real) - 1)
    if 2 * count > TILE_COLUMNS:
        if tile.windows == 3:
            multiply(3, TILE_COLUMNS, p, tile, columns, count, packed, weights, into)
        elif tile.windows == 2:
            multiply(2, TILE_COLUMNS, p, tile, columns, count, packed, weights, into)
        else:
            multiply(1, TILE_COLUMNS, p, tile, columns, count, packed, weights, into)
    elif tile.windows == 3:
        multiply(3, HALF_COLUMNS, p, tile, columns, count, packed, weights, into)
    elif tile.windows == 2:
        multiply(2, HALF_COLUMNS, p, tile, columns, count, packed, weights, into)
    else:
        multiply(1, HALF_COLUMNS, p, tile, columns, count, packed, weights, into)


cdef inlined_kernel multiply(int windows, int width, const Product* p, const Tile* tile, const int* columns,
                             int count, const vector* packed, const real* weights, real* into) noexcept nogil:
    """Each caller's `windows` and `width` are constants, so the loops over them unroll."""
    cdef vector[TILE_COLUMNS][TILE_WINDOWS] total, spilled
    cdef Py_ssize_t length = VECTOR_BYTES // sizeof(real), height = p.height, c, i
    cdef Py_ssize_t[TILE_WINDOWS] target
    cdef real* column
    cdef int j, w
    for j in range(width):
        for w in range(windows):
            total[j][w] = times(packed[w], weights[j])
    for c in range(1, p.k):
        for j in range(width):
            for w in range(windows):
                total[j][w] += times(packed[c * TILE_WINDOWS + w], weights[c * length + j])
    if not tile.scatters:
        for w in range(windows):
            target[w] = tile.target[w]
        for j in range(width):
            if j < count:
                column = into + columns[j] * height
                for w in range(windows):
                    (<vector*> (column + target[w]))[0] -= total[j][w]
        return
    for j in range(width):
        for w in range(windows):
            spilled[j][w] = -total[j][w]
    for i in range(tile.bottom - tile.top):
        column = into + p.relative[tile.top + i]
        for j in range(count):
            column[columns[j] * height] += (<real*> spilled[j])[i]
