"""Words and numbers, read in place from a block of text; and numbers written back."""

from cpython.conversion cimport PyOS_double_to_string, PyOS_string_to_double
from cpython.mem cimport PyMem_Free
from libc.math cimport isinf
from libc.stdint cimport uint64_t

from hipm.formats.errors import quoted

cdef enum:
    EXACT_POWERS = 22  # 10²² is the last power of ten that a double holds exactly
    EXACT_DIGITS = 15  # and integers of this many digits are all below 2⁵³
    HUGE_EXPONENT = 100000

cdef double[EXACT_POWERS + 1] POWERS_OF_TEN = [float(10**power) for power in range(EXACT_POWERS + 1)]


cdef str text_of(Word word):
    return word.start[:word.size].decode("utf-8", "replace")


cdef str shown(Word word):
    return quoted(text_of(Word(word.start, min(word.size, 256))))


cdef Py_ssize_t scan_number(const char* start, bint fortran, double* value) except -1:
    """Read an unsigned decimal, correctly rounded, and return its length: 0 if there is none.

    With exact digits and an exact power of ten, one operation rounds correctly (Clinger, 1990).
    """
    cdef const char* at = start
    cdef const char* point = NULL
    cdef const char* power
    cdef uint64_t digits = 0
    cdef Py_ssize_t count = 0, scale = 0, exponent = 0
    while is_digit(at[0]) or (at[0] == c'.' and point == NULL):
        if at[0] == c'.':
            point = at
        else:
            digits = 10 * digits + (at[0] - c'0')
            count += 1
        at += 1
    if count == 0:
        return 0
    if point != NULL:
        scale = point + 1 - at

    if at[0] in b"eE" or (fortran and at[0] in b"dD"):
        power = at + 2 if at[1] in b"+-" else at + 1
        if is_digit(power[0]):
            while is_digit(power[0]):
                exponent = min(10 * exponent + (power[0] - c'0'), HUGE_EXPONENT)
                power += 1
            scale += -exponent if at[1] == c'-' else exponent
            at = power

    if count <= EXACT_DIGITS and -EXACT_POWERS <= scale <= EXACT_POWERS:
        value[0] = digits / POWERS_OF_TEN[-scale] if scale < 0 else digits * POWERS_OF_TEN[scale]
    else:
        value[0] = round_slowly(start, at - start)
    return at - start


cdef double round_slowly(const char* start, Py_ssize_t size) except? -1:
    """Python's conversion: unlike strtod, it does not depend on the locale."""
    cdef char* end
    cdef double value = PyOS_string_to_double(start, &end, NULL)
    if end == start + size:
        return value
    return float(start[:size].lower().replace(b"d", b"e"))


cdef str numeral(double value):
    """The shortest text that reads back as the same double. Every reader takes 1e30 for infinity."""
    if isinf(value):
        return "1e+30" if value > 0 else "-1e+30"
    cdef char* digits = PyOS_double_to_string(value, c'r', 0, 0, NULL)
    try:
        return digits.decode("ascii")
    finally:
        PyMem_Free(digits)
