cdef struct Word:
    const char* start
    Py_ssize_t size


cdef inline bint is_blank(char c) noexcept:
    """Spaces and control characters, among them the line feed that ends every block."""
    return <unsigned char>c <= 32


cdef inline bint is_digit(char c) noexcept:
    return c'0' <= c <= c'9'


cdef inline bint spells(Word word, const char* keyword) noexcept:
    """Is this the lower-case keyword, in any case?"""
    cdef Py_ssize_t i
    cdef char c
    for i in range(word.size):
        c = word.start[i]
        if keyword[i] != (c + 32 if c'A' <= c <= c'Z' else c):
            return False
    return keyword[word.size] == 0


cdef inline bint spells_infinity(Word word) noexcept:
    return spells(word, b"inf") or spells(word, b"infinity")


cdef str text_of(Word word)
cdef str shown(Word word)
cdef Py_ssize_t scan_number(const char* start, bint fortran, double* value) except -1
cdef str numeral(double value)
