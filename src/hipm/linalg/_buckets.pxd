# A queue of nodes by score, exact to 1%. Among equals the newest comes first.

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

cdef extern from *:
    int trailing_zeros "__builtin_ctzll"(uint64_t word) noexcept nogil

cdef enum:
    NONE = -1
    WORDS = 128
    BUCKETS = 8192  # one for each bit of the words


cdef struct Link:
    int previous, next, bucket  # the last is NONE for a node that is not in the queue


cdef struct Buckets:
    Link* links
    int size
    int[BUCKETS] first  # plus one, so that zeroed memory is an empty queue
    uint64_t[WORDS] filled


cdef inline void enqueue(Buckets* queue, int node, float score) noexcept nogil:
    """The bucket of a score of at least 1 is its exponent and its first seven bits."""
    cdef uint32_t bits = 0
    memcpy(&bits, &score, 4)
    cdef int bucket = min(<int> (bits >> 16) - (127 << 7), BUCKETS - 1)
    cdef int following = queue.first[bucket] - 1
    queue.links[node], queue.first[bucket] = Link(NONE, following, bucket), node + 1
    queue.filled[bucket // 64] |= 1ULL << (bucket % 64)
    queue.size += 1
    if following != NONE:
        queue.links[following].previous = node


cdef inline void dequeue(Buckets* queue, int node) noexcept nogil:
    cdef Link link = queue.links[node]
    if link.bucket == NONE:
        return
    queue.links[node].bucket, queue.size = NONE, queue.size - 1
    if link.next != NONE:
        queue.links[link.next].previous = link.previous
    if link.previous != NONE:
        queue.links[link.previous].next = link.next
    else:
        queue.first[link.bucket] = link.next + 1
        if link.next == NONE:
            queue.filled[link.bucket // 64] &= ~(1ULL << (link.bucket % 64))


cdef inline int take_least(Buckets* queue) noexcept nogil:
    cdef int word = 0
    while not queue.filled[word]:
        word += 1
    cdef int node = queue.first[64 * word + trailing_zeros(queue.filled[word])] - 1
    dequeue(queue, node)
    return node
