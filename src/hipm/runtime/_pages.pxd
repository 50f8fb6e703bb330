# Zeroed memory that goes straight back to the system when it is freed.

cdef extern from *:
    """
    #ifdef _WIN32  /* whose heap does that for every large block */
    #include <stdlib.h>
    #define hipm_map_pages(size) calloc(1, size)
    #define hipm_unmap_pages(start, size) free(start)
    #else
    #include <sys/mman.h>
    #define hipm_unmap_pages munmap
    static inline void* hipm_map_pages(size_t size) {
        void* start = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
        if (start == MAP_FAILED)
            return NULL;
    #ifdef MADV_HUGEPAGE
        madvise(start, size, MADV_HUGEPAGE);
    #endif
        return start;
    }
    #endif
    """
    void* map_pages "hipm_map_pages"(size_t size) noexcept nogil  # NULL if there is no room
    void unmap_pages "hipm_unmap_pages"(void* start, size_t size) noexcept nogil
