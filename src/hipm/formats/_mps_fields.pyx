"""The two ways to cut a line of MPS into fields: at blanks (free) or at card columns (fixed)."""

from libc.math cimport INFINITY

from hipm.formats._words cimport is_blank, scan_number, spells_infinity

cdef enum:
    CARD_FIELDS = 6
    CARD_WIDTH = 72  # what follows is the card's sequence number

# Counted from 0. Numbers may spill into the gaps beside their fields; names may not.
cdef int[CARD_FIELDS] FIELD_START = [1, 4, 14, 23, 39, 48]
cdef int[CARD_FIELDS] FIELD_END = [3, 12, 22, 38, 47, CARD_WIDTH]
cdef bint[CARD_FIELDS] HOLDS_NAME = [False, True, True, False, True, False]
cdef int[7] GAPS = [0, 3, 12, 13, 22, 38, 47]


cdef const char* split_at_blanks(const char* line, Fields* fields) noexcept:
    """Collect the first words of a line, and return the place of its line feed."""
    cdef const char* start
    fields.count = 0
    while True:
        while is_blank(line[0]):
            if line[0] == c'\n':
                return line
            line += 1
        start = line
        while not is_blank(line[0]):
            line += 1
        if fields.count < MAX_FIELDS:
            fields.words[fields.count] = Word(start, line - start)
            fields.count += 1


cdef bint looks_aligned(Word line) noexcept:
    """Are the gaps between the fields blank? Far quicker than cutting the line."""
    cdef Fields fields
    cdef int gap
    for gap in GAPS:
        if gap < line.size and line.start[gap] != c' ':
            return split_at_columns(line, &fields)
    return True


cdef bint split_at_columns(Word line, Fields* fields) noexcept:
    """Collect the fields that are not blank, if the line has the fixed layout.

    A program aligns bytes and a person aligns characters, which differ outside ASCII.
    """
    cdef (const char*)[CARD_WIDTH + 1] columns
    cdef const char* end = line.start + line.size
    cdef const char* at = line.start
    cdef int column
    for column in range(CARD_WIDTH + 1):
        columns[column] = at
        if at < end:
            at += 1
            while at < end and at[0] & 0xC0 == 0x80:
                at += 1
    if cut_card(columns, end, fields):
        return True
    for column in range(CARD_WIDTH + 1):
        columns[column] = line.start + min(column, line.size)
    return cut_card(columns, end, fields)


cdef bint cut_card(const char** columns, const char* end, Fields* fields) noexcept:
    cdef const char* at = columns[CARD_WIDTH]
    cdef Word word
    cdef int field, gap
    for gap in GAPS:
        if columns[gap] < end and columns[gap][0] != c' ':
            return False
    if at < end and not is_blank((at - 1)[0]):
        return False
    if trimmed(at, end).size > 8:
        return False
    fields.count = 0
    for field in range(CARD_FIELDS):
        word = trimmed(columns[FIELD_START[field]], columns[FIELD_END[field]])
        for i in range(word.size):
            if is_blank(word.start[i]) and not (HOLDS_NAME[field] and word.start[i] == c' '):
                return False
        if word.size:
            fields.words[fields.count] = word
            fields.count += 1
    return fields.count > 0


cdef inline Word trimmed(const char* start, const char* end) noexcept:
    while start < end and start[0] == c' ':
        start += 1
    while start < end and is_blank((end - 1)[0]):
        end -= 1
    return Word(start, end - start)


cdef bint to_number(Word word, double* value) except -1:
    """Is the whole word a number?"""
    cdef bint negative = word.start[0] == c'-'
    if negative or word.start[0] == c'+':
        word = Word(word.start + 1, word.size - 1)
    if word.size == 0:
        return False
    if scan_number(word.start, True, value) != word.size:
        if not spells_infinity(word):
            return False
        value[0] = INFINITY
    if negative:
        value[0] = -value[0]
    return True
