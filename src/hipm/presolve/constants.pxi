"""The tolerances and limits of the rules."""

from hipm import tolerances

cdef double ACCUMULATED_ROUNDING = tolerances.ACCUMULATED_ROUNDING
cdef double COST_RESOLUTION = tolerances.COST_RESOLUTION
cdef double LAST_DIGITS = tolerances.LAST_DIGITS
cdef double NEGLIGIBLE_VIOLATION = tolerances.NEGLIGIBLE_VIOLATION
cdef double DATA_PRECISION = tolerances.DATA_PRECISION

# Beside a smaller term than this, the last digits are far below the solver's tolerance.
cdef const double LARGE_TERM = 1e7
# The share by which a larger dual than that is raised, where it may be.
cdef const double SIGN_MARGIN = 1e-3
# A coefficient that shrinks by this factor in one subtraction is noise, and must not become a pivot.
cdef const double CANCELLED = 1e-11
# A bound this large stands for infinity: no value is moved there unless optimality demands it.
cdef const double HUGE_BOUND = 1e9
# A pivot is at least this share of the largest entry in its row or in its column.
cdef const double PIVOT_THRESHOLD = 1e-2

# A substitution may add this many more nonzeros than it removes. Solves were slower with 0 and 10.
cdef const int MAX_FILL = 2
# The fill of a larger block is not counted: so much of it hardly ever overlaps.
cdef const int MAX_BLOCK = 2000
# One change pays for rereading this many entries, so that a dense line is not reread after each.
cdef const int ENTRIES_PER_CHANGE = 32
# In the size of a model, a row or a column counts as this many nonzeros.
cdef const int LINE_SIZE = 3
# Removing one unit of that size is worth this many steps: the path would spend longer on it.
cdef const int WORK_PER_GAIN = 300
# Before it has removed anything, a search has this many steps for each entry that it has passed,
cdef const int SEARCH_WORK = 2
# and this many to begin with.
cdef const int FREE_WORK = 20000
# It also has this many for each nonzero, up to a few milliseconds' worth.
cdef const int THOROUGH_WORK = 15, MOST_THOROUGH_WORK = 1050000
# A pass that did not pay is tried again once the others have removed one unit for this many of its steps.
cdef const int RETRY_WORK = 5
# All work ends after this many steps per unit of size, whatever the structure. Few need 30.
cdef const int WORK_LIMIT = 200
# Steps between two calls of should_stop: some tens of milliseconds at most.
cdef const int POLL_INTERVAL = 1 << 19
# The words that a pass may borrow for each row and column.
cdef const size_t SCRATCH_WORDS = 6
# Blocks of this size are worth a system call.
cdef const size_t MAPPED_BYTES = 1 << 19
