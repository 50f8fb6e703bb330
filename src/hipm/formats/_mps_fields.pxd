from hipm.formats._words cimport Word

cdef enum:
    MAX_FIELDS = 8  # more than any record has, so that a surplus is seen


cdef struct Fields:
    Word[MAX_FIELDS] words
    int count


cdef const char* split_at_blanks(const char* line, Fields* fields) noexcept
cdef bint looks_aligned(Word line) noexcept
cdef bint split_at_columns(Word line, Fields* fields) noexcept
cdef bint to_number(Word word, double* value) except -1
