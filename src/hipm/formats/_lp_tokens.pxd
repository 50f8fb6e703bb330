from hipm.formats._reader cimport Reader
from hipm.formats._words cimport Word

cdef enum Token:
    NUMBER, NAME, LABEL, SIGN, TIMES, POWER, OPEN, CLOSE, AT_MOST, AT_LEAST, EQUALS, END_OF_FILE


cdef class LpScanner(Reader):
    cdef Token token
    cdef Word word  # valid until the next token
    cdef double value  # of a number or a sign
    cdef bint opens_line, indented
    cdef bint after_range_comment, after_constant_comment
    cdef bint in_brackets  # those of quadratic terms, whose ] also ends a name
    cdef bint is_gurobis
    cdef bint is_tight  # the file has something like 2x or x<=1, so x-1 is no name either
    cdef tuple first_hyphen  # the line and the text of the first word like x-1
    cdef unsigned short tokens_since_signal_check

    cdef int advance(self) except -1
    cdef bint skip_blanks(self) except -1
    cdef int skip_comment(self) except -1
    cdef int scan_comparison(self) except -1
    cdef bint scan_whole_word(self) except -1
    cdef int scan_name(self) except -1
    cdef bint skip_slash(self) except -1
    cdef int note_hyphen(self) except -1
    cdef str hyphen_doubt(self)
    cdef Word peek(self, const char* at) noexcept
    cdef int unexpected(self, str wanted) except -1
