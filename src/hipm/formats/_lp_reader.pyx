"""The CPLEX LP parser, by recursive descent with one token in hand.

    objective  = [label] sum, among whose terms may be "[" products "]" "/" 2
    constraint = [label] (sum comparison number | constant comparison sum [comparison number])
    bound      = [number comparison] name [comparison number] | name "free"
"""

cimport cython
from libc.math cimport INFINITY, NAN, isfinite, isinf, isnan
from libc.string cimport memcmp

from hipm.formats._lp_tokens cimport (
    AT_LEAST, AT_MOST, CLOSE, END_OF_FILE, EQUALS, LABEL, NAME, NUMBER, OPEN, POWER, SIGN, TIMES, LpScanner,
    Token
)
from hipm.formats._storage cimport ABSENT, Doubles, Ints
from hipm.formats._words cimport Word, shown, spells, text_of

import re

import numpy as np
import scipy.sparse as sp

from hipm.formats import lp_syntax
from hipm.formats.errors import quoted, unsupported
from hipm.formats.quadratic import from_triangle

cdef enum Section:
    NO_SECTION, MINIMIZE, MAXIMIZE, CONSTRAINTS, LAZY, BOUNDS, INTEGERS, BINARIES, UNSUPPORTED, END

cdef dict KEYWORDS = {
    spelling: section
    for section, spellings in [
        (MINIMIZE, lp_syntax.MINIMIZE), (MAXIMIZE, lp_syntax.MAXIMIZE), (CONSTRAINTS, lp_syntax.CONSTRAINTS),
        (LAZY, lp_syntax.LAZY_CONSTRAINTS), (BOUNDS, lp_syntax.BOUNDS), (INTEGERS, lp_syntax.INTEGERS),
        (BINARIES, lp_syntax.BINARIES), (UNSUPPORTED, lp_syntax.UNSUPPORTED), (END, lp_syntax.END),
    ]
    for spelling in spellings
}
cdef bint[256] STARTS_KEYWORD = [
    any(keyword[0] == chr(byte).lower() for keyword in KEYWORDS) for byte in range(256)
]
cdef Py_ssize_t LONGEST_KEYWORD = max(map(len, KEYWORDS))
cdef object MULTI_OBJECTIVES = re.compile(rb"\s*multi-objectives", re.IGNORECASE)

# What a name holds outside its brackets, when it is more likely a slip than a name.
cdef object SUBSCRIPT = re.compile(r"(?<=.)[(\[].*[)\]]")
cdef object SLIP = re.compile(rf"^[(\].,;/]|[,;]$|[{lp_syntax.TYPESET_OPERATORS}]|^nan$", re.IGNORECASE)
cdef dict SLIP_CAUSES = {
    "(": "the LP format has no parentheses",
    "]": "it starts with a bracket",
    ".": "it starts with a point",
    ",": "the LP format has no lists, decimal commas or thousands separators",
    ";": "semicolons belong to lp_solve's LP format, and hipm reads CPLEX's",
    "/": "the LP format has no division",
    "nan": "it stands for a missing number",
}
cdef str TYPESET_CAUSE = "write operators in ASCII, as -, *, <= and >="
cdef object DIVISION = re.compile(r"/[\d.]+$")
cdef object BETWEEN_COLUMNS = re.compile(r"^[\d.]+|[-+*^<>=]+[\d.]*")
cdef object LAZY_LEVEL = re.compile(rb"[ \t]+-?\d[ \t]*(?=[\n\\])")


cdef struct Sum:
    double constant
    bint has_constant, has_columns


@cython.final
cdef class LpReader(LpScanner):
    cdef Section section
    cdef str keyword  # the last one seen, and where it ends
    cdef const char* keyword_end
    cdef Doubles row_lower, row_upper
    cdef list row_names
    cdef Ints last_entry  # of each column, to add up its repeats in a row
    cdef Ints binaries
    cdef int constant_column

    def __cinit__(self):
        self.row_lower, self.row_upper, self.row_names = Doubles(), Doubles(), []
        self.last_entry, self.binaries, self.constant_column = Ints(), Ints(), ABSENT

    cdef int parse(self) except -1:
        cdef Section section
        self.advance()
        self.read_objective()
        while self.section != END:
            section = self.heading()
            if section != NO_SECTION:
                self.enter(section)
            elif self.token == END_OF_FILE or self.section <= MAXIMIZE:
                self.unexpected("+, - or a section such as Subject To")
            elif self.section <= LAZY:
                self.read_constraint()
            elif self.section == BOUNDS:
                self.read_bound()
            elif self.section == UNSUPPORTED:
                self.fail(unsupported(lp_syntax.UNSUPPORTED[self.keyword]))
            else:
                self.read_integer()
        if self.token != END_OF_FILE:
            self.fail(f"there is text after End: {shown(self.word)}")
        return 0

    # Sections

    cdef Section heading(self) except? NO_SECTION:
        """The section that starts at this token, if any. Rows and columns may be named like sections."""
        if self.token != NAME and self.token != LABEL:
            return NO_SECTION
        if self.word.size > LONGEST_KEYWORD or not STARTS_KEYWORD[<unsigned char>self.word.start[0]]:
            return NO_SECTION
        cdef Word following = self.peek(self.at)
        keyword = text_of(self.word).lower()
        if self.token == NAME and 0 < following.size <= LONGEST_KEYWORD:
            pair = f"{keyword} {text_of(following).lower()}"
            if pair in KEYWORDS or pair == "semi -":
                return self.long_heading(pair, following)
        cdef Section section = KEYWORDS.get(keyword, NO_SECTION)
        if section == NO_SECTION or not self.reads_as_keyword(section, following):
            return NO_SECTION
        self.keyword, self.keyword_end = keyword, self.at
        return section

    cdef Section long_heading(self, str pair, Word last) except? NO_SECTION:
        if pair == "semi -":
            pair, last = "semi", self.peek(last.start + 1)
            if not (spells(last, b"continuous") or spells(last, b"integer")):
                return NO_SECTION
        self.keyword, self.keyword_end = pair, last.start + last.size
        last = self.peek(self.keyword_end)
        if last.start[0] == c':':
            self.keyword_end = last.start + 1
        return KEYWORDS[pair]

    cdef bint reads_as_keyword(self, Section section, Word following) except -1:
        if self.section == NO_SECTION:
            return True
        if self.token == LABEL:
            if following.size == 0 and section == BOUNDS and self.indented:
                self.remark("label", f"{shown(self.word)} is read as a section, not as the label of a row")
            return following.size == 0 and (section > CONSTRAINTS or self.section <= MAXIMIZE)
        if section <= MAXIMIZE or (section == CONSTRAINTS and self.section > MAXIMIZE):
            return following.size == 0 and self.columns.find(self.word) == ABSENT
        if following.start[0] in b"<>=*" or spells(following, b"free"):
            return False
        if following.start[0] in b"+-":
            return section == CONSTRAINTS or (section == BOUNDS and self.columns.find(self.word) == ABSENT)
        if INTEGERS <= self.section <= UNSUPPORTED and self.columns.find(self.word) != ABSENT:
            if self.opens_line and not self.indented and section != END:
                self.fail(f"{shown(self.word)} may be a section or the column of that name: rename it")
            return self.opens_line and not self.indented
        return True

    cdef int enter(self, Section section) except -1:
        if section <= MAXIMIZE and self.section != NO_SECTION:
            self.fail(unsupported("a second objective"))
        if section == CONSTRAINTS and self.section > BOUNDS:
            self.fail("the constraints must come before the integer columns")
        self.section, self.at = section, self.keyword_end
        level = section == LAZY and LAZY_LEVEL.match(self.at[:min(self.end - self.at, 80)])
        if level:  # how eagerly Gurobi enforces these rows
            self.at += <Py_ssize_t>level.end()
        return self.advance()

    # Statements

    cdef int read_objective(self) except -1:
        cdef Section sense = self.heading()
        if sense != MINIMIZE and sense != MAXIMIZE:
            if self.word.size and self.word.start[0] == c'/':
                self.fail("this is a comment of lp_solve's LP format, and hipm reads CPLEX's")
            self.unexpected("Minimize or Maximize")
        if MULTI_OBJECTIVES.match(self.keyword_end[:min(self.end - self.keyword_end, 80)]):
            self.fail(unsupported("several objectives"))
        self.maximize = sense == MAXIMIZE
        self.enter(sense)
        if self.token == LABEL and self.heading() != CONSTRAINTS:
            self.advance()
        if self.heading() == NO_SECTION:
            self.offset = self.read_sum().constant
        if not isfinite(self.offset):
            self.fail("the objective's constant is infinite")
        return 0

    cdef int read_constraint(self) except -1:
        cdef bint completes_range = self.after_range_comment
        cdef double lower = -INFINITY, upper = INFINITY
        cdef Sum middle
        self.after_range_comment = False
        self.count_row()
        self.starts.append(self.values.size)
        self.row_names.append(text_of(self.word) if self.token == LABEL else None)
        if self.token == LABEL:
            self.advance()

        cdef Sum left = self.read_sum()
        cdef Token comparison = self.read_comparison("+, -, <=, >= or =")
        if left.has_columns or not left.has_constant:
            self.limit(comparison, self.read_last_number(), left.constant, &lower, &upper)
        else:
            middle = self.read_sum(True)
            if not (middle.has_columns or middle.has_constant):
                self.unexpected("a number or a column")
            if middle.has_columns or is_comparison(self.token):
                self.limit(mirrored(comparison), left.constant, middle.constant, &lower, &upper)
                if is_comparison(self.token):
                    self.read_second_comparison(comparison)
                    self.limit(comparison, self.read_last_number(), middle.constant, &lower, &upper)
            else:
                self.limit(comparison, middle.constant, left.constant, &lower, &upper)
                if self.token != LABEL and self.heading() == NO_SECTION:
                    self.unexpected("a label or a section after a row without columns")

        if not (completes_range and self.join_to_row_above(lower, upper)):
            self.row_lower.append(lower)
            self.row_upper.append(upper)
        return 0

    cdef int limit(
        self, Token comparison, double side, double constant, double* lower, double* upper
    ) except -1:
        """Apply "terms + constant (comparison) side"."""
        if not isfinite(constant):
            self.fail("an infinite constant can only stand alone on its side of a row")
        if comparison != AT_MOST:
            lower[0] = side - constant
        if comparison != AT_LEAST:
            upper[0] = side - constant
        return 0

    cdef bint join_to_row_above(self, double lower, double upper) except -1:
        """Make one row of the two that the writer made of it, unless they have been edited apart."""
        cdef Py_ssize_t above = self.row_upper.size - 1
        if above < 0 or lower != -INFINITY or self.row_upper.data[above] != INFINITY:
            return False
        cdef int first = self.starts.data[above], second = self.starts.data[above + 1], size = second - first
        if size != self.values.size - second:
            return False
        if size and (
            memcmp(&self.indices.data[first], &self.indices.data[second], size * sizeof(int))
            or memcmp(&self.values.data[first], &self.values.data[second], size * sizeof(double))
        ):
            return False
        for entry in range(first, second):
            self.last_entry.data[self.indices.data[entry]] = entry
        self.indices.size = self.values.size = second
        self.starts.size -= 1
        self.row_count -= 1
        self.row_names.pop()
        self.row_upper.data[above] = upper
        return True

    cdef int read_bound(self) except -1:
        cdef Token comparison = END_OF_FILE
        cdef double side = NAN
        if self.after_constant_comment and self.token == NAME:
            self.constant_column = self.columns.find(self.word)
        self.after_constant_comment = False
        if self.token != NAME:
            side = self.read_number("a bound such as x <= 1, 0 <= x <= 1 or x free")
            comparison = self.read_comparison("<=, >= or = (a bound has no coefficient)")
        cdef int column = self.listed_column()
        cdef double* lower = &self.col_lower.data[column]
        cdef double* upper = &self.col_upper.data[column]
        self.advance()
        if not isnan(side):
            self.limit(mirrored(comparison), side, 0, lower, upper)
            if not is_comparison(self.token):
                return 0
            self.read_second_comparison(comparison)
        elif self.token == NAME and spells(self.word, b"free"):
            lower[0], upper[0] = -INFINITY, INFINITY
            return self.advance()
        else:
            comparison = self.read_comparison("<=, >=, = or free")
        self.limit(comparison, self.read_number("a number"), 0, lower, upper)
        if self.token == SIGN and not self.opens_line:
            self.unexpected("the end of the bound")
        return 0

    cdef int read_integer(self) except -1:
        cdef int column = self.listed_column()
        self.note_integer(column)
        if self.section == BINARIES:
            self.binaries.data[column] = True
        return self.advance()

    # Their parts

    cdef Sum read_sum(self, bint may_end_row=False) except *:
        """Read terms into the objective or the last row. A right-hand side ends with its line."""
        cdef Sum total = Sum(0, False, False)
        cdef double coefficient
        cdef bint signed_, numbered, on_one_line
        while True:
            on_one_line = may_end_row and not total.has_columns
            if total.has_columns or total.has_constant:
                if self.token != SIGN or (on_one_line and self.opens_line):
                    return total
            signed_ = self.token == SIGN
            coefficient = self.read_signs()
            numbered = self.token == NUMBER
            if numbered:
                coefficient *= self.value
                self.advance()
                if self.token == TIMES:
                    self.advance()
                    if self.token != NAME:
                        self.unexpected("a column after *")
                elif self.token != NAME or (self.opens_line and (on_one_line or self.heading())):
                    total.constant += coefficient
                    total.has_constant = True
                    if self.is_gurobis and coefficient and not may_end_row:
                        self.remark("constant", "a lone number is read as a constant; Gurobi reads a name")
                    continue
            if self.token == OPEN:
                self.read_brackets(coefficient)
                total.has_columns = True
                continue
            if self.token != NAME or (self.opens_line and not numbered and self.is_stray_heading()):
                if signed_:
                    self.unexpected("a number or a column after the sign")
                return total
            self.add_term(coefficient)
            total.has_columns = True
            self.advance()
            if self.token == TIMES or self.token == POWER:
                self.refuse_product()

    cdef int refuse_product(self) except -1:
        if self.token == TIMES:
            self.advance()
            if self.token != NAME:
                self.fail("a coefficient must come before its column")
        self.refuse_quadratic_row()
        return self.fail("quadratic terms must be doubled and in brackets, as in [ 2 x ^2 + 2 x * y ] / 2")

    cdef int refuse_quadratic_row(self) except -1:
        if self.section > MAXIMIZE:
            self.fail(unsupported("quadratic constraints"))
        return 0

    cdef int read_brackets(self, double sign) except -1:
        self.refuse_quadratic_row()
        self.in_brackets = True
        self.advance()
        while self.token != CLOSE:
            self.read_product(sign * self.read_signs())
            if self.token != SIGN and self.token != CLOSE:
                self.unexpected("+, - or ] after a quadratic term")
        self.in_brackets = False
        cdef long long line = self.line
        if self.skip_slash():
            self.advance()
            if self.token == NUMBER and self.value == 2:
                return self.advance()
        self.line = line
        return self.fail("quadratic terms must end with ] / 2: without that, readers differ on halving them")

    cdef int read_product(self, double coefficient) except -1:
        """x ^ 2 or x * y, perhaps after a number."""
        if self.token == NUMBER:
            coefficient *= self.value
            self.advance()
            if self.token == TIMES:
                self.advance()
        cdef int first = self.read_factor(), second = first
        if self.token == TIMES:
            self.advance()
            second = self.read_factor()
        elif self.token == POWER:
            self.advance()
            if self.token != NUMBER or self.value != 2:
                self.unexpected("the exponent 2")
            self.advance()
        else:
            self.unexpected(f"^2 or * after {shown(self.columns.word(first))}, which is in brackets")
        if isinf(coefficient):
            self.fail(f"a quadratic coefficient of {shown(self.columns.word(first))} is infinite")
        return self.add_quadratic_entry(first, second, coefficient if first == second else coefficient / 2)

    cdef int read_factor(self) except -1:
        if self.token != NAME:
            self.unexpected("a column in a quadratic term")
        cdef int column = self.column()
        self.advance()
        return column

    cdef bint is_stray_heading(self) except -1:
        """After a sign or a comparison that was left hanging, a section must not pass for a column."""
        return self.columns.find(self.word) == ABSENT and self.heading() != NO_SECTION

    cdef int add_term(self, double coefficient) except -1:
        cdef int column = self.column(), entry = self.last_entry.data[column]
        cdef double* total
        if self.section <= MAXIMIZE:
            total = &self.costs.data[column]
        else:
            if entry < self.starts.data[self.starts.size - 1]:
                entry = self.last_entry.data[column] = self.values.size
                self.add_entry(column, 0)
            total = &self.values.data[entry]
        total[0] += coefficient
        if isinf(total[0]):
            self.fail(f"the coefficient of {shown(self.word)} is infinite")
        return 0

    cdef int column(self) except -1:
        cdef int column = self.columns.find(self.word)
        if column != ABSENT:
            return column
        if not is_plain(self.word):
            self.check_for_slip()
        self.last_entry.append(ABSENT)
        self.binaries.append(False)
        return self.add_column(self.word)

    cdef int check_for_slip(self) except -1:
        if self.token != NAME or self.is_gurobis:
            return 0
        stem = SUBSCRIPT.sub("_", text_of(self.word))
        slip = SLIP.search(stem)
        if slip:
            self.fail(f"{shown(self.word)} is not a name: {SLIP_CAUSES.get(slip[0].lower(), TYPESET_CAUSE)}")
        if DIVISION.search(stem):
            self.remark("division", f"{shown(self.word)} is read as a name: the LP format has no division")
        return 0

    cdef int listed_column(self) except -1:
        if self.token != NAME:
            self.unexpected("a column")
        cdef Py_ssize_t known = self.columns.size
        cdef int column = self.column()
        if column == known and "unused" not in self.remarks:
            self.remark("unused", f"column {shown(self.word)} is in neither the objective nor any row")
        return column

    cdef double read_signs(self) except 0:
        cdef double sign = 1
        while self.token == SIGN:
            sign *= self.value
            self.advance()
        return sign

    cdef double read_number(self, str wanted) except? -1:
        cdef double number = self.read_signs()
        if self.token != NUMBER:
            self.unexpected(wanted)
        number *= self.value
        self.advance()
        return number

    cdef double read_last_number(self) except? -1:
        """The right-hand side. More terms on its line must not pass for the start of the next row."""
        cdef double number = self.read_number("a number (columns belong on the left of a row)")
        if not self.opens_line and self.token != LABEL and self.heading() == NO_SECTION:
            self.check_for_slip()
            if self.token == AT_MOST and self.at[0] == c'-':
                self.advance()  # which refuses <-> as an indicator
            self.unexpected("the end of the line (the right of a row is one number)")
        return number

    cdef Token read_comparison(self, str wanted) except NUMBER:
        cdef Token comparison = self.token
        if not is_comparison(comparison):
            self.check_for_slip()
            self.unexpected(wanted)
        self.advance()
        return comparison

    cdef int read_second_comparison(self, Token first) except -1:
        if self.token != first or first == EQUALS:
            self.fail("two comparisons must both be <= or both be >=")
        return self.advance()

    # The model

    cdef int doubt_joined_words(self) except -1:
        """Warn where x-1 may be a name that was read as a sum, or the reverse."""
        doubt = self.hyphen_doubt()
        if doubt:
            self.line = self.first_hyphen[0]
            self.remark("joined", doubt)
        self.line = 0
        if self.is_gurobis:
            names = set(self.columns.strings())
            for name in filter(BETWEEN_COLUMNS.search, self.columns.strings()):
                if names.issuperset(filter(None, BETWEEN_COLUMNS.split(name))):
                    return self.remark(
                        "joined", f"{quoted(name)} is read as one name, since Gurobi wrote this file"
                    )
        return 0

    cdef int fold_constant_column(self) except -1:
        """Make a constant of the column that the writer made of it, unless it has been put to other use."""
        cdef int last = self.columns.size - 1
        if last < 0 or last != self.constant_column or self.last_entry.data[last] != ABSENT:
            return 0
        if last in self.q_rows.array() or last in self.q_columns.array():
            return 0
        if self.col_lower.data[last] == 1 == self.col_upper.data[last]:
            self.offset += self.costs.data[last]
            self.columns.size = self.costs.size = self.binaries.size = last
            self.col_lower.size = self.col_upper.size = last
        return 0

    cdef object quadratic_part(self, entries, list names):
        return from_triangle(entries)

    cdef dict parts(self):
        self.doubt_joined_words()
        self.fold_constant_column()
        lower, upper, binary = self.col_lower.array(), self.col_upper.array(), self.binaries.array() != 0
        negative = np.flatnonzero(np.isnan(lower) & (upper < 0))
        if len(negative):
            self.remark(
                "negative upper",
                f"column {shown(self.columns.word(negative[0]))} has a negative upper bound and keeps "
                "the lower bound 0: write -inf <= before its name if that is not meant",
            )
        lower[np.isnan(lower)], upper[np.isnan(upper)] = 0, np.inf
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        A = sp.csr_array(self.compressed_entries(), shape=(self.row_count, self.columns.size)).tocsc()
        A.eliminate_zeros()
        return dict(
            A=A,
            row_lower=self.row_lower.array(),
            row_upper=self.row_upper.array(),
            col_lower=lower,
            col_upper=upper,
            row_names=with_default_names(self.row_names),
            offset=self.offset,
        )


cdef list with_default_names(list names):
    """Call the rows without a label c1, c2, … by their position, as CPLEX does."""
    if None in names:
        taken = set(names)
        for row in range(len(names)):
            if names[row] is None:
                name = f"c{row + 1}"
                while name in taken:
                    name += "_"
                names[row] = name
    return names


cdef bint is_plain(Word name) noexcept:
    """A quick test that spares most names the search for slips."""
    cdef char c
    for i in range(name.size):
        c = name.start[i]
        if c & 0x80 or c == c'/':
            return False
    return not (name.start[0] in b"(].,;" or name.start[name.size - 1] in b",;" or spells(name, b"nan"))


cdef inline bint is_comparison(Token token) noexcept:
    return token == AT_MOST or token == AT_LEAST or token == EQUALS


cdef inline Token mirrored(Token comparison) noexcept:
    return AT_LEAST if comparison == AT_MOST else AT_MOST if comparison == AT_LEAST else EQUALS
