"""The MPS parser.

Each data line is first understood, which changes nothing, and then applied. So a line that makes
no sense as free MPS can be tried again as fixed MPS, and the text is read only once.
"""

cimport cython
from libc.math cimport INFINITY, NAN, copysign, fabs, isinf, isnan

from hipm.formats._mps_fields cimport Fields, looks_aligned, split_at_blanks, split_at_columns, to_number
from hipm.formats._reader cimport Reader
from hipm.formats._storage cimport ABSENT, Doubles, Ints, Names
from hipm.formats._words cimport Word, is_blank, shown, spells, text_of

from contextlib import suppress
from itertools import compress

import numpy as np
import scipy.sparse as sp

from hipm.arrays.validation import INFINITE_BOUND
from hipm.formats.errors import FormatError, unsupported
from hipm.formats.quadratic import from_section

cdef enum Section:
    START, NAME, OBJSENSE, OBJNAME, ROWS, COLUMNS, RHS, RANGES, BOUNDS, QUADRATIC, UNSUPPORTED, ENDATA

cdef enum BoundType:
    UP, LO, FX, UI, LI, FR, MI, PL, BV  # those before FR need a value

cdef enum:  # where an N row goes, in place of an index in the model
    OBJECTIVE = -1
    DROPPED = -2

cdef enum:
    MARKER = -1
    THIRD_FIELD = 14  # where it starts on a card

cdef dict SECTIONS = {
    "NAME": NAME, "OBJSENSE": OBJSENSE, "OBJSENS": OBJSENSE, "OBJNAME": OBJNAME, "ROWS": ROWS,
    "LAZYCONS": ROWS, "COLUMNS": COLUMNS, "RHS": RHS, "RANGES": RANGES, "BOUNDS": BOUNDS, "ENDATA": ENDATA,
    "QUADOBJ": QUADRATIC, "QMATRIX": QUADRATIC, "QSECTION": QUADRATIC,
}
cdef dict UNSUPPORTED_SECTIONS = {
    "QCMATRIX": "quadratic constraints", "CSECTION": "conic constraints", "SOS": "SOS constraints",
    "SETS": "SOS constraints", "INDICATORS": "indicator constraints", "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective", "USERCUTS": "user cuts", "SCENARIOS": "several scenarios",
}
cdef dict MAXIMIZES = {
    "MAX": True, "MAXIMIZE": True, "MAXIMISE": True, "MIN": False, "MINIMIZE": False, "MINIMISE": False,
}
cdef (const char*)[9] BOUND_TYPES = [b"up", b"lo", b"fx", b"ui", b"li", b"fr", b"mi", b"pl", b"bv"]
cdef double HUGE = INFINITE_BOUND
cdef Word BLANK = Word(b"", 0)


cdef struct Record:
    int code  # the type of a row or a bound; for a marker, whether integer columns follow; in Q, the column
    Word name  # of the row in ROWS, of the column in COLUMNS and in Q, and of the set elsewhere
    Word[2] columns  # that of a bound, or those of the pairs in Q
    int count  # of the pairs below, or MARKER
    int[2] index
    double[2] value


@cython.final
cdef class MpsReader(Reader):
    cdef Section section
    cdef str heading
    cdef set headings_seen
    cdef bint may_be_fixed, is_fixed, sense_given, in_integer_block
    cdef bint is_of_pulp_4  # which negates the costs under the same comment
    cdef bint has_dollar_lines, has_unindented_data
    cdef str objective_name
    cdef int objective
    cdef Names rows  # as declared, so with the N rows; the next five arrays go with it
    cdef Ints row_types, row_places, last_column_in_row
    cdef Doubles rhs, ranges
    cdef int kept_rows
    cdef Ints integer_columns
    cdef bytes first_set
    cdef bint past_first_set
    cdef bytes q_owner  # the row that the heading of a QSECTION names
    cdef str q_heading  # of the section that has given Q
    cdef bint in_q_section  # whether that is the present one
    cdef dict without_diagonal  # the columns that Q has added and not yet squared, each with its line

    def __cinit__(self):
        self.rows, self.rhs, self.ranges = Names(), Doubles(), Doubles()
        self.row_types, self.row_places, self.last_column_in_row = Ints(), Ints(), Ints()
        self.integer_columns, self.headings_seen, self.without_diagonal = Ints(), set(), {}
        self.objective, self.may_be_fixed = ABSENT, True

    cdef int parse(self) except -1:
        cdef Fields fields
        cdef Word line
        while self.next_block():
            while self.at < self.end:
                self.line += 1
                line = Word(self.at, split_at_blanks(self.at, &fields) - self.at)
                self.at += line.size + 1
                if fields.count:
                    self.take_line(line, &fields)
        if self.section != ENDATA:
            self.fail("the file ends without ENDATA: it may be truncated")
        if self.without_diagonal:  # no convex Q has such a column
            column, self.line = next(iter(self.without_diagonal.items()))
            self.fail(
                f"column {shown(self.columns.word(column))} of {self.q_heading} is not declared in COLUMNS, "
                "and has no entry on the diagonal: it may be misspelt"
            )
        return 0

    cdef int take_line(self, Word line, Fields* fields) except -1:
        cdef Word first = fields.words[0]
        if first.start[0] in b"*$" and self.is_comment(line, first):
            return self.take_comment(first)
        if fields.count == 1 or self.section < ROWS or not is_blank(line.start[0]):
            if self.take_heading(line, fields):
                return 0
        if ROWS <= self.section <= QUADRATIC:
            return self.take_record(line, fields)
        if self.section == OBJSENSE or self.section == OBJNAME:
            return self.take_setting(rest_of(line, first.start))
        if self.section == UNSUPPORTED:
            self.fail(unsupported(f"{UNSUPPORTED_SECTIONS[self.heading]} ({self.heading})"))
        if self.section != ENDATA:
            self.fail(f"expected a section such as NAME or ROWS, not {shown(first)}")
        return self.remark("tail", "the text after ENDATA is ignored")

    cdef bint is_comment(self, Word line, Word first) noexcept:
        """Is this whole line one? Its first word starts with $ or *, as an indented name may too."""
        if first.size == 1:
            return True
        if first.start == line.start:
            self.has_dollar_lines |= first.start[0] == c'$' and self.section >= COLUMNS
            return True
        if first.start[0] != c'$' or first.start - line.start < THIRD_FIELD or not self.may_be_fixed:
            return False
        return not self.is_declared(first)

    cdef inline bint is_declared(self, Word name) noexcept:
        """As a row or as a column, whichever stands before a number in this section."""
        if self.section == BOUNDS or self.section == QUADRATIC:
            return self.columns.find(name) != ABSENT
        return self.rows.find(name) != ABSENT

    cdef int take_comment(self, Word first) except -1:
        if self.section == START and not self.sense_given and spells(first, b"*sense:maximize"):
            self.maximize = True
            self.remark("sense", "maximizing, as PuLP's comment says; most readers ignore it and minimize")
        return 0

    # Sections

    cdef bint take_heading(self, Word line, Fields* fields) except -1:
        """Start a section, unless this is data: rows, columns and sets may be named like sections."""
        cdef Word first = fields.words[0]
        cdef bint in_data = ROWS <= self.section <= QUADRATIC
        cdef double level  # how eagerly Gurobi enforces the rows of LAZYCONS
        heading = text_of(first).upper() if first.size <= 10 else ""
        cdef bint graded = heading == "LAZYCONS" and fields.count > 1 and to_number(fields.words[1], &level)
        cdef bint bare = fields.count == 1 + graded or fields.words[1 + graded].start[0] in b"*$"
        cdef Section section = SECTIONS.get(heading, START)
        if heading in UNSUPPORTED_SECTIONS:
            section = UNSUPPORTED
        if section == START and in_data and fields.count == 1:
            self.fail(f"{shown(first)} is neither a known section nor a whole line of {self.heading}")
        if section == START or (in_data and self.reads_as_data(section, fields)):
            return False

        if "ENDATA" in self.headings_seen and section != QUADRATIC and section != UNSUPPORTED:
            if section != NAME and section != ENDATA:  # a quadratic part can follow, between these two
                self.fail(f"there is a {heading} section after ENDATA")
            self.section = ENDATA
            return True
        self.enter(section, heading)
        if fields.count > 1 and section == NAME:
            self.name = rest_of(line, fields.words[1].start)
        elif not bare and (section == OBJSENSE or section == OBJNAME):
            self.take_setting(rest_of(line, fields.words[1].start))
        elif fields.count > 1 and heading == "QSECTION":
            self.note_owner(line, fields, bare)
        elif not bare and section != UNSUPPORTED:
            self.remark("heading", f"the text after the heading {heading} is ignored")
        return True

    cdef bint reads_as_data(self, Section section, Fields* fields) except -1:
        """Is this line, whose first word names that section, one more line of the present section?"""
        cdef double value
        if fields.count == 1 or (fields.words[1].start[0] in b"*$" and self.is_remark(fields, 1)):
            return False
        if self.section == ROWS == section:
            return False
        if section == QUADRATIC and fields.count == 2 and self.rows.find(fields.words[1]) != ABSENT:
            return False
        if section == QUADRATIC or section == UNSUPPORTED:  # as in "QCMATRIX row" and "CSECTION cone 0 QUAD"
            return to_number(fields.words[fields.count - 1], &value)
        return fields.count > 2 or section == self.section or to_number(fields.words[1], &value)

    cdef int enter(self, Section section, str heading) except -1:
        if self.section == OBJSENSE and not self.sense_given:
            self.fail("OBJSENSE is not followed by MIN or MAX")
        if section == ROWS and "COLUMNS" in self.headings_seen:
            self.fail(f"{heading} must come before COLUMNS")
        if section >= COLUMNS and "ROWS" not in self.headings_seen:
            self.fail(f"there is no ROWS section before {heading}")
        if section == ENDATA and "COLUMNS" not in self.headings_seen:
            self.fail("there is no COLUMNS section before ENDATA")
        if section == ENDATA and self.objective_name is not None:
            if self.objective == ABSENT or text_of(self.rows.word(self.objective)) != self.objective_name:
                self.fail(f"OBJNAME {self.objective_name!r} must name an N row, and come before ROWS")
        self.headings_seen.add(heading)
        self.section, self.heading = section, heading
        self.first_set, self.past_first_set = None, False
        self.q_owner, self.in_q_section = None, False
        return 0

    cdef int note_owner(self, Word line, Fields* fields, bint bare) except -1:
        """On a card, the name of the row may hold spaces."""
        cdef Word first = fields.words[1]
        name = rest_of(line, first.start).encode()
        if self.rows.find(Word(name, len(name))) != ABSENT:
            self.q_owner = name
        elif not bare or self.rows.find(first) != ABSENT:
            self.q_owner = first.start[:first.size]
        return 0

    cdef int take_setting(self, str text) except -1:
        if self.section == OBJNAME:
            if self.objective_name is not None:
                self.fail("OBJNAME names more than one row")
            self.objective_name = text
            return 0
        maximize = MAXIMIZES.get(text.partition("$")[0].partition("*")[0].strip().upper())
        if maximize is None:
            self.fail(f"OBJSENSE must be MIN or MAX, not {text[:60]!r}")
        if self.sense_given and maximize != self.maximize:
            self.fail("OBJSENSE is both MIN and MAX")
        self.maximize, self.sense_given = maximize, True
        self.remarks.pop("sense", None)
        return 0

    # Understanding a data line

    cdef int take_record(self, Word line, Fields* words) except -1:
        cdef Fields card
        cdef Record record
        cdef int i
        for i in range(1 if self.is_dollar_in_third_field(line, words.words[1]) else 2, words.count):
            if words.words[i].start[0] in b"*$" and self.is_remark(words, i):
                line.size, words.count = words.words[i].start - line.start, i
                break
        self.has_unindented_data |= not is_blank(line.start[0])
        self.may_be_fixed = self.may_be_fixed and looks_aligned(line)
        if words.count == 1:  # a name before a comment
            record.name, record.count = words.words[0], 0
        elif self.is_fixed and split_at_columns(line, &card):
            self.understand_card(line, &card, &record)
        else:
            self.understand_either(line, words, &record)

        if self.section == COLUMNS:
            return self.apply_entries(&record)
        if self.section == ROWS:
            return self.apply_row(&record)
        if self.section == QUADRATIC:
            return self.apply_quadratic(&record)
        self.note_set(record.name)
        return self.apply_bound(&record) if self.section == BOUNDS else self.apply_sides(&record)

    cdef bint is_dollar_in_third_field(self, Word line, Word second) noexcept:
        """The second word is that field, unless a type comes first or it is part of a name on a card."""
        if second.start[0] != c'$' or not COLUMNS <= self.section <= RANGES:
            return False
        return second.start - line.start >= THIRD_FIELD or not (self.may_be_fixed and looks_aligned(line))

    cdef bint is_remark(self, Fields* fields, int at) except -1:
        """Does this word, which starts with $ or *, start a comment? Names may start that way too."""
        cdef Word word = fields.words[at]
        cdef double value
        if self.is_declared(word):
            return False
        if word.start[0] == c'$':
            return True
        # No rule makes a comment of a *, and before a last number it is more likely a misspelt name.
        return word.size == 1 or fields.count != at + 2 or not to_number(fields.words[at + 1], &value)

    cdef int understand_either(self, Word line, Fields* words, Record* record) except -1:
        cdef Fields card
        cdef Record as_card
        as_free = None
        try:
            self.understand(words, record)
            if not self.names_new_column(record):
                return 0
        except FormatError as error:
            as_free = error
        if self.may_be_fixed and split_at_columns(line, &card):
            with suppress(FormatError):
                self.understand_card(line, &card, &as_card)
                if not self.names_new_column(&as_card) or (self.section == QUADRATIC and as_free is not None):
                    record[0], self.is_fixed = as_card, True
                    return 0
        if as_free is not None:
            raise as_free
        return 0

    cdef inline bint names_new_column(self, Record* record) noexcept:
        if self.section == QUADRATIC:
            return ABSENT in (record.code, record.index[0], record.index[record.count - 1])
        return self.section == BOUNDS and record.index[0] == ABSENT

    cdef int understand_card(self, Word line, Fields* card, Record* record) except -1:
        # On a card, a blank name continues the column above.
        if self.section == COLUMNS and self.columns.size and card.words[0].start - line.start >= THIRD_FIELD:
            record.name = self.columns.word(self.columns.size - 1)
            return self.understand_pairs(card, 0, record)
        return self.understand(card, record)

    cdef int understand(self, Fields* fields, Record* record) except -1:
        if self.section == ROWS:
            return self.understand_row(fields, record)
        if self.section == BOUNDS:
            return self.understand_bound(fields, record)
        if self.section == QUADRATIC:
            return self.understand_quadratic(fields, record)
        if self.section == COLUMNS and self.understand_marker(fields, record):
            return 0
        cdef bint named = self.section == COLUMNS or fields.count % 2
        record.name = fields.words[0] if named else BLANK
        return self.understand_pairs(fields, named, record)

    cdef int understand_row(self, Fields* fields, Record* record) except -1:
        cdef Word code = fields.words[0]
        if code.size != 1 or code.start[0] not in b"NELGnelg":
            self.fail(f"{shown(code)} is not a row type: N, E, L or G")
        record.code = code.start[0] & ~32
        if record.code == c'N' and fields.count == 6:
            self.fail(unsupported("several objectives with priorities"))
        if fields.count != 2:
            self.fail("a line of ROWS has a type and a name; only fixed MPS allows spaces in names")
        record.name = fields.words[1]
        return 0

    cdef bint understand_marker(self, Fields* fields, Record* record) except -1:
        if not 2 <= fields.count <= 4:
            return False
        cdef Word marker = fields.words[fields.count - 2], kind = unquoted(fields.words[fields.count - 1])
        if not spells(unquoted(marker), b"marker") or kind.size != 6:
            return False
        if spells(kind, b"sosorg"):
            self.fail(unsupported("SOS constraints (SOSORG)"))
        record.count, record.code = MARKER, spells(kind, b"intorg")
        return record.code or spells(kind, b"intend")

    cdef int understand_pairs(self, Fields* fields, int first, Record* record) except -1:
        if fields.count - first != 2 and fields.count - first != 4:
            self.fail(f"a line of {self.heading} has a name, then one or two pairs of a row and a number")
        record.count = (fields.count - first) // 2
        cdef Word* pair = &fields.words[first]
        cdef int i
        for i in range(record.count):
            record.index[i] = self.rows.find(pair[0])
            if record.index[i] == ABSENT:
                self.fail(f"row {shown(pair[0])} is not declared in ROWS")
            self.number(pair[1], &record.value[i])
            pair += 2
        return 0

    cdef int understand_quadratic(self, Fields* fields, Record* record) except -1:
        if fields.count != 3 and fields.count != 5:
            self.fail(f"a line of {self.heading} has a column, then one or two more, each with a number")
        record.name, record.count = fields.words[0], fields.count // 2
        record.code = self.columns.find(record.name)
        cdef int i
        for i in range(record.count):
            record.columns[i] = fields.words[1 + 2 * i]
            record.index[i] = self.columns.find(record.columns[i])
            self.number(fields.words[2 + 2 * i], &record.value[i])
        return 0

    cdef int understand_bound(self, Fields* fields, Record* record) except -1:
        cdef Word code = fields.words[0]
        record.code = UP
        while not spells(code, BOUND_TYPES[record.code]):
            record.code += 1
            if record.code > BV:
                if spells(code, b"sc") or spells(code, b"si"):
                    self.fail(unsupported(f"semi-continuous columns (bound type {text_of(code)})"))
                self.fail(f"{shown(code)} is not a bound type")
        if not 2 <= fields.count <= 4:
            self.fail("a line of BOUNDS has a type, a set name, a column and a number")

        cdef bint needs_value = record.code < FR
        cdef bint named = fields.count == 4
        if fields.count == 3 and self.columns.find(fields.words[2]) != ABSENT:
            # Either "type set column" or "type column value", where a number can name a column.
            named = not (needs_value or self.first_set == b"") or self.columns.find(fields.words[1]) == ABSENT
        elif fields.count == 3:
            named = not (needs_value or self.first_set == b"" or to_number(fields.words[2], &record.value[0]))
        record.name, record.columns[0] = fields.words[1] if named else BLANK, fields.words[1 + named]
        record.index[0] = self.columns.find(record.columns[0])
        if fields.count > 2 + named:
            self.number(fields.words[2 + named], &record.value[0])
        elif needs_value:
            self.fail(f"the {text_of(code)} bound of column {shown(record.columns[0])} has no value")
        return 0

    cdef int number(self, Word word, double* value) except -1:
        if self.maximize and not self.sense_given:
            self.is_of_pulp_4 |= is_spelled_as_by_pulp_4(word)
        if not to_number(word, value):
            self.fail(f"{shown(word)} is not a number")
        return 0

    # Applying it

    cdef int apply_row(self, Record* record) except -1:
        self.check_name(record.name)
        if self.rows.find(record.name) != ABSENT:
            self.fail(f"row {shown(record.name)} is declared twice")
        self.count_row()
        cdef int row = self.rows.add(record.name), place = self.kept_rows
        if record.code != c'N':
            self.kept_rows += 1
        elif self.objective == ABSENT and self.objective_name in (None, text_of(record.name)):
            self.objective, place = row, OBJECTIVE
        else:
            place = DROPPED
            name = shown(record.name)
            self.remark("free rows", f"N rows other than the objective, first {name}, are dropped")
        self.row_types.append(record.code)
        self.row_places.append(place)
        self.last_column_in_row.append(ABSENT)
        self.rhs.append(NAN)
        return self.ranges.append(NAN)

    cdef int apply_entries(self, Record* record) except -1:
        if record.count == MARKER:
            self.in_integer_block = record.code
            return 0
        cdef int column = self.columns.size - 1, i, row, place
        if column < 0 or not self.columns.holds_at(column, record.name):
            column = self.start_column(record.name)
        for i in range(record.count):
            row = record.index[i]
            if self.last_column_in_row.data[row] == column or isinf(record.value[i]):
                what = "an infinite entry" if isinf(record.value[i]) else "two entries"
                self.fail(f"column {shown(record.name)} has {what} in row {shown(self.rows.word(row))}")
            self.last_column_in_row.data[row] = column
            place = self.row_places.data[row]
            if place == OBJECTIVE:
                self.costs.data[column] = record.value[i]
            elif place != DROPPED and record.value[i] != 0:
                self.add_entry(place, record.value[i])
        return 0

    cdef int start_column(self, Word name) except -1:
        if self.columns.find(name) != ABSENT:
            self.fail(f"column {shown(name)} comes again after another column: its entries must be together")
        cdef int column = self.add_column(name)
        self.starts.append(self.values.size)
        if self.in_integer_block:
            self.note_integer(column)
            self.integer_columns.append(column)
        return column

    cdef int start_empty_column(self, Word name) except -1:
        if "COLUMNS" not in self.headings_seen:
            self.fail(f"there is no COLUMNS section before {self.heading}")
        if "undeclared" not in self.remarks:
            self.remark("undeclared", f"column {shown(name)} is not in COLUMNS: it is added, in no row")
        self.starts.append(self.values.size)
        return self.add_column(name)

    cdef int note_set(self, Word name) except -1:
        if self.first_set is None:
            self.first_set = name.start[:name.size]
        elif name.size and self.first_set and name.start[:name.size] != self.first_set:
            self.past_first_set = True
            self.remark(
                self.heading,
                f"{self.heading} has a second set, {shown(name)}: all sets are read, and where they "
                "disagree the first value holds; some readers use the first set alone",
            )
        return 0

    cdef int apply_sides(self, Record* record) except -1:
        cdef double* given = (self.rhs if self.section == RHS else self.ranges).data
        cdef double value
        cdef int i, row
        for i in range(record.count):
            row = record.index[i]
            value = record.value[i] if row == self.objective else as_bound(record.value[i])
            if isnan(given[row]):
                given[row] = value
            elif given[row] != value and not self.past_first_set:
                self.fail(f"row {shown(self.rows.word(row))} has two different values in {self.heading}")
            if isinf(self.rhs.data[row]) and row == self.objective:
                self.fail("the objective's constant is infinite")
            if isinf(self.rhs.data[row]) and not isnan(self.ranges.data[row]):
                self.fail(f"row {shown(self.rows.word(row))} has a range and an infinite right-hand side")
        return 0

    cdef int apply_bound(self, Record* record) except -1:
        cdef int column = record.index[0], code = record.code
        cdef double lower = NAN, upper = NAN
        if column == ABSENT:
            column = self.start_empty_column(record.columns[0])
        if code in (LO, LI, FX):
            lower = as_bound(record.value[0])
        if code in (UP, UI, FX):
            upper = as_bound(record.value[0])
        if code in (MI, FR):
            lower = -INFINITY
        if code in (PL, FR):
            upper = INFINITY
        if code == BV:
            lower, upper = 0, 1
        if code in (LI, UI, BV):
            self.note_integer(column)

        if differ(lower, self.col_lower.data[column]) or differ(upper, self.col_upper.data[column]):
            if not self.past_first_set:
                self.fail(f"this contradicts an earlier bound of column {shown(self.columns.word(column))}")
            return 0
        if not isnan(lower):
            self.col_lower.data[column] = lower
        if not isnan(upper):
            self.col_upper.data[column] = upper
        return 0

    cdef int apply_quadratic(self, Record* record) except -1:
        if not self.in_q_section:
            self.start_quadratic()
        cdef int i, first, second
        for i in range(record.count):
            if isinf(record.value[i]):
                self.fail(f"column {shown(record.name)} has an infinite entry in Q")
            first = self.column_in_q(record.name) if record.code == ABSENT else record.code
            second = self.column_in_q(record.columns[i]) if record.index[i] == ABSENT else record.index[i]
            if first == second and self.without_diagonal:
                self.without_diagonal.pop(first, None)
            self.add_quadratic_entry(first, second, record.value[i])
        return 0

    cdef int column_in_q(self, Word name) except -1:
        """HiGHS names a column that has no cost, entry or bound nowhere else."""
        cdef int column = self.columns.find(name)
        if column == ABSENT:
            column = self.start_empty_column(name)
            self.without_diagonal[column] = self.line
        return column

    cdef int start_quadratic(self) except -1:
        """At a section's first entry, since an empty one is harmless."""
        cdef Word owner
        if self.q_owner is not None:
            owner = Word(self.q_owner, len(self.q_owner))
            if self.rows.find(owner) == ABSENT:
                self.fail(f"row {shown(owner)} of QSECTION is not declared in ROWS")
            if self.rows.find(owner) != self.objective:
                self.fail(unsupported(f"quadratic constraints (QSECTION of row {shown(owner)})"))
        if self.q_heading is not None:
            self.fail(f"{self.heading} follows {self.q_heading}: readers differ on whether the two add up")
        if "ENDATA" in self.headings_seen:
            self.remark("late", f"{self.heading} is read, though it follows ENDATA; most readers drop it")
        self.q_heading, self.in_q_section = self.heading, True
        return 0

    # The model

    cdef object quadratic_part(self, entries, list names):
        return from_section(entries, self.q_heading, names, lambda text: self.remark(text, text))

    cdef dict parts(self):
        cdef Py_ssize_t j
        self.line = 0
        if self.is_of_pulp_4 and not self.sense_given:
            self.remarks["sense"] += ". PuLP 4 has negated the costs for them, which is undone"
            for j in range(self.costs.size):
                self.costs.data[j] = 0 - self.costs.data[j]
        if self.has_dollar_lines and self.has_unindented_data:
            self.remark("dollar", "lines with $ in column 1 are comments, though data starts there too")
        if self.objective != ABSENT and not isnan(self.rhs.data[self.objective]):
            self.offset = 0 - self.rhs.data[self.objective]
        kept = self.row_places.array() >= 0
        row_lower, row_upper = row_bounds(self.row_types.array(), self.rhs.array(), self.ranges.array())
        col_lower, col_upper = self.column_bounds()
        A = sp.csc_array(self.compressed_entries(), shape=(self.kept_rows, self.columns.size))
        A.sort_indices()
        return dict(
            A=A,
            row_lower=row_lower[kept],
            row_upper=row_upper[kept],
            col_lower=col_lower,
            col_upper=col_upper,
            row_names=list(compress(self.rows.strings(), kept.tolist())),
            offset=self.offset,
        )

    cdef tuple column_bounds(self):
        lower, upper, integers = self.col_lower.array(), self.col_upper.array(), self.integer_columns.array()
        upper[integers[np.isnan(lower[integers]) & np.isnan(upper[integers])]] = 1
        negative = np.flatnonzero(np.isnan(lower) & (upper < 0))
        if len(negative):
            lower[negative] = -np.inf
            self.remark(
                "negative upper",
                f"columns with a negative upper bound and no lower bound, first "
                f"{shown(self.columns.word(negative[0]))}, get the lower bound -inf; some readers keep 0",
            )
        return np.where(np.isnan(lower), 0, lower), np.where(np.isnan(upper), np.inf, upper)


cdef tuple row_bounds(types, rhs, ranges):
    rhs[np.isnan(rhs)] = 0
    width = np.where(np.isnan(ranges), np.inf, abs(ranges))
    falls = (types == ord("L")) | ((types == ord("E")) & (ranges < 0))
    rises = (types == ord("G")) | ((types == ord("E")) & (ranges > 0))
    finite = np.where(np.isinf(rhs), 0, rhs)  # an infinite side has no range, and inf - inf is NaN
    return np.where(falls, finite - width, rhs), np.where(rises, finite + width, rhs)


cdef inline double as_bound(double value) noexcept:
    return copysign(INFINITY, value) if fabs(value) >= HUGE else value


cdef inline bint differ(double one, double other) noexcept:
    """Are both given, and unequal?"""
    return one < other or one > other


cdef inline Word unquoted(Word word) noexcept:
    if word.size > 2 and word.start[0] in b"'\"" and word.start[word.size - 1] == word.start[0]:
        return Word(word.start + 1, word.size - 2)
    return word


cdef str rest_of(Word line, const char* start):
    return text_of(Word(start, line.start + line.size - start)).strip()


cdef bint is_spelled_as_by_pulp_4(Word number) noexcept:
    """With twelve decimals, and an exponent that lacks the sign or the second digit which PuLP 3 prints."""
    cdef const char* digits = number.start + (number.start[0] == c'-')
    cdef Py_ssize_t size = number.start + number.size - digits
    if size < 16 or digits[1] != c'.' or digits[14] != c'e':
        return False
    return digits[15] != c'+' and (digits[15] != c'-' or size == 17)
