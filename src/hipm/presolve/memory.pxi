"""Memory that is freed all at once."""


cdef struct Block:
    Block* previous
    size_t padding  # keeps what follows aligned for an Entry


cdef struct Arena:
    Block* last


cdef int out_of_memory(size_t size) except -1 with gil:
    raise MemoryError(f"presolve could not allocate {size} bytes")


cdef void* allocate(Arena* arena, size_t count, size_t size) except NULL nogil:
    """Zeroed memory that stays where it is until `release`."""
    cdef Block* block = <Block*>calloc(1, sizeof(Block) + count * size)
    if block == NULL:
        out_of_memory(count * size)
    block.previous = arena.last
    arena.last = block
    return block + 1


cdef void release(Arena* arena) noexcept nogil:
    cdef Block* block
    while arena.last != NULL:
        block = arena.last
        arena.last = block.previous
        free(block)
