"""Cut the text of an LP file into tokens, one at a time."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.string cimport memchr, memcmp

from hipm.formats._words cimport is_blank, scan_number, shown, spells, spells_infinity, text_of

import re

from hipm.formats.errors import unsupported
from hipm.formats.lp_syntax import CONSTANT_COMMENT, GUROBI_COMMENT, RANGE_COMMENT

cdef object NAME_COMMENT = re.compile(r"\\\s*+(?:Problem name\s*+:|Model )(.*)", re.IGNORECASE)
cdef bytes RANGE_MARK = RANGE_COMMENT.encode(), CONSTANT_MARK = CONSTANT_COMMENT.encode()
cdef object GUROBI_MARK = re.compile(re.escape(GUROBI_COMMENT.encode()).replace(rb"\-", rb"\S+"))  # any dash


cdef inline bint is_operator(char c) noexcept:
    return c in b"+-*^<>=:"


cdef inline const char* past_spaces(const char* at) noexcept:
    while is_blank(at[0]) and at[0] != c'\n':
        at += 1
    return at


cdef inline bint starts_with(Word text, bytes mark) except -1:
    return text.size >= len(mark) and memcmp(text.start, <const char*>mark, len(mark)) == 0


cdef class LpScanner(Reader):
    cdef int advance(self) except -1:
        self.tokens_since_signal_check += 1
        if self.tokens_since_signal_check == 0:  # it wraps around; one line can take seconds
            PyErr_CheckSignals()
        if not self.skip_blanks():
            self.token, self.word, self.opens_line = END_OF_FILE, Word(b"", 0), True
            return 0
        cdef char first = self.at[0]
        self.word.start = self.at
        if self.is_gurobis and self.scan_whole_word():
            return 0
        if first in b"+-":
            if first == c'-' and self.at[1] == c'>':
                self.fail(unsupported("indicator constraints (->)"))
            self.token, self.value = SIGN, -1 if first == c'-' else 1
            self.at += 1
        elif first in b"<>=":
            self.scan_comparison()
        elif first == c'*':
            self.token = TIMES
            self.at += 1
        elif first in b"[^" or (first == c']' and self.in_brackets):
            self.token = POWER if first == c'^' else OPEN if first == c'[' else CLOSE
            self.at += 1
        elif first == c':':
            self.fail("this colon does not follow a name on its line")
        else:
            return self.scan_name()
        self.word.size = self.at - self.word.start
        return 0

    cdef bint skip_blanks(self) except -1:
        """Move to the next token, if any. A line is counted when its first byte is reached."""
        self.opens_line = self.line == 0
        cdef bint between_lines = self.opens_line
        while True:
            if between_lines:
                if self.at == self.end and not self.next_block():
                    return False
                self.line += 1
                self.opens_line, self.indented = True, is_blank(self.at[0])
            elif self.at == self.end:
                return False
            self.at = past_spaces(self.at)
            if self.at[0] == c'\\':
                self.skip_comment()
            if self.at[0] != c'\n':
                return True
            self.at += 1
            between_lines = True

    cdef int skip_comment(self) except -1:
        cdef const char* start = self.at
        self.at = <const char*>memchr(start, c'\n', self.end - start)
        cdef Py_ssize_t size = self.at - start
        if starts_with(Word(start, size), RANGE_MARK):
            self.after_range_comment = True
        elif starts_with(Word(start, size), CONSTANT_MARK):
            self.after_constant_comment = True
        elif self.columns.size == 0 and GUROBI_MARK.match(start[:size]):
            self.is_gurobis = True
        elif start[1] == c'*' and start[:size].partition(b"*\\")[2].strip()[:1] not in (b"", b"\\"):
            self.remark("comment", "a comment runs to the end of its line, so the text after *\\ is ignored")
        elif self.line <= 5 and not self.name and size <= self.max_name:
            found = NAME_COMMENT.match(text_of(Word(start, size)))
            if found:
                self.name = found[1].strip()
        return 0

    cdef int scan_comparison(self) except -1:
        cdef char first = self.at[0], second = self.at[1], direction = first
        self.at += 1
        if second == c'=' or (first == c'=' and second in b"<>"):
            direction = second if first == c'=' else first
            self.at += 1
        self.token = AT_MOST if direction == c'<' else AT_LEAST if direction == c'>' else EQUALS
        self.is_tight |= not is_blank(self.at[0])
        return 0

    cdef bint scan_whole_word(self) except -1:
        """Take all up to the next blank for a name or a label, unless it is operators or a number."""
        cdef const char* start = self.at
        cdef const char* body = start
        while body[0] in b"+-*^<>=" and body - start < 3:
            body += 1
        cdef const char* at = body
        while not is_blank(at[0]) and at[0] not in b"\\:" and at - start <= self.max_name:
            at += 1
        if at == body or start[0] == c'[' or (start[0] == c']' and self.in_brackets):
            return False
        cdef const char* following = past_spaces(at)
        if following[0] == c':':
            self.token, self.at = LABEL, following + 1
        elif scan_number(body, False, &self.value) == at - body or spells_infinity(Word(body, at - body)):
            return False
        else:
            self.token, self.at = NAME, at
        self.word.size = at - start
        self.check_name(self.word)
        return True

    cdef int scan_name(self) except -1:
        """Scan a number, a name or a label. A label is whatever a colon follows, even 1 or 2nd."""
        cdef const char* start = self.at
        cdef const char* at = start
        cdef Py_ssize_t digits = scan_number(start, False, &self.value), depth = 0
        cdef bint has_operators = False
        # Operators belong to a name inside its brackets, as in flow[north-east,2].
        while not is_blank(at[0]) and at[0] != c'\\' and at - start <= self.max_name:
            if at[0] in b"([":
                depth += 1
            elif at[0] in b")]":
                if self.in_brackets and depth <= 0 and at[0] == c']':
                    break
                depth -= 1
            elif is_operator(at[0]):
                if depth <= 0:
                    break
                has_operators = True
            at += 1
        self.word.size = at - start
        cdef const char* following = past_spaces(at)
        if following[0] == c':':
            self.token, self.at = LABEL, following + 1
        elif digits:
            self.is_tight |= digits < at - start and (self.opens_line or is_blank((start - 1)[0]))
            self.token, self.at, self.word.size = NUMBER, start + digits, digits
            return 0
        elif spells_infinity(self.word):
            self.token, self.at, self.value = NUMBER, at, INFINITY
        else:
            self.token, self.at = NAME, at
            if at[0] == c'-' and not is_blank(at[1]) and self.first_hyphen is None:
                self.note_hyphen()
        self.check_name(self.word)
        if depth > 0 and (has_operators or (at - 1)[0] == c','):
            self.fail(f"the bracket in {shown(self.word)} is not closed: a name cannot hold spaces")
        return 0

    cdef bint skip_slash(self) except -1:
        """Pass a / if it comes next. It is no token, since anywhere but after a ] it belongs to a name."""
        if not self.skip_blanks() or self.at[0] != c'/':
            return False
        self.at += 1
        return True

    cdef int note_hyphen(self) except -1:
        cdef Word whole = self.word
        while not is_blank(whole.start[whole.size]):
            whole.size += 1
        if not spells(self.word, b"semi"):
            self.first_hyphen = self.line, shown(whole)
        return 0

    cdef str hyphen_doubt(self):
        """Empty, unless the file may be one of Gurobi's that has lost its opening comment."""
        if self.first_hyphen is None or self.is_tight:
            return ""
        return (
            f"the - in {self.first_hyphen[1]} is read as a minus, where Gurobi reads one name: put blanks "
            f"around it, or for Gurobi's reading open the file with the line {GUROBI_COMMENT}"
        )

    cdef Word peek(self, const char* at) noexcept:
        """The next run of letters on this line, or else its next character; empty at its end."""
        cdef const char* start = past_spaces(at)
        at = start
        if at[0] not in b"\n\\":
            at += 1
            while not (is_operator(start[0]) or is_operator(at[0]) or is_blank(at[0]) or at[0] == c'\\'):
                at += 1
        return Word(start, at - start)

    cdef int unexpected(self, str wanted) except -1:
        if self.token == END_OF_FILE:
            self.fail("the file ends without End: it may be truncated")
        doubt = self.hyphen_doubt()
        return self.fail(f"expected {wanted}, not {shown(self.word)}{'; ' if doubt else ''}{doubt}")
