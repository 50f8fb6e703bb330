"""Memory that is freed all at once.

Large blocks are mapped rather than taken from malloc, which would keep them in the process after
presolve and so add them to the solver's peak.
"""


cdef struct Block:
    Block* previous
    size_t size


cdef struct Arena:
    Block* last


cdef struct Scratch:
    Arena arena
    uint64_t* words
    size_t size, used


cdef int out_of_memory(size_t size) except -1 with gil:
    raise MemoryError(f"presolve could not allocate {size} bytes")


cdef void* resized(void* start, size_t size) except NULL nogil:
    """For a list that grows, and outlives the arenas."""
    start = realloc(start, size)
    if start == NULL:
        out_of_memory(size)
    return start


cdef void* allocate(Arena* arena, size_t count, size_t item_size) except NULL nogil:
    """Zeroed memory that stays where it is until `release`."""
    cdef size_t size = sizeof(Block) + count * item_size
    cdef Block* block = <Block*>(calloc(1, size) if size < MAPPED_BYTES else map_pages(size))
    if block == NULL:
        out_of_memory(size)
    block[0] = Block(arena.last, size)
    arena.last = block
    return block + 1


cdef void* borrow(Scratch* scratch, size_t count, size_t item_size) except NULL nogil:
    """Memory for one pass, with whatever the last left in it. Fresh pages would cost as much as the pass."""
    cdef size_t at = scratch.used
    scratch.used += (count * item_size + 7) // 8
    if scratch.used > scratch.size:
        out_of_memory(count * item_size)
    return scratch.words + at


cdef void* borrow_zeros(Scratch* scratch, size_t count, size_t item_size) except NULL nogil:
    return memset(borrow(scratch, count, item_size), 0, count * item_size)


cdef void release(Arena* arena) noexcept nogil:
    cdef Block* block
    while arena.last != NULL:
        block = arena.last
        arena.last = block.previous
        if block.size < MAPPED_BYTES:
            free(block)
        else:
            unmap_pages(block, block.size)
