"""The numbers that tell a tie from rounding, and that choose between pivots and the path."""

# The exact optimum

MOST_FOR_A_VERTEX = 100_000  # rows and columns, beyond which the path is followed to its end instead
DEEP_STEPS = 12  # that an ordering for that path is paid back in
# It ends at this relative gap, or after so many steps that leave more than this share of it.
DEEPEST_GAP, DEEP_PATIENCE, DEEP_GAIN = 1e-24, 2, 0.3
MOST_PATH_ERROR = 1e-9  # of their terms, in the equations and pairs at its end: or else crossover follows
# A distance or multiplier is zero below a multiple of the point's error, within these shares of its terms.
# A vertex's error shows only the rounding that has a wrong sign.
PATH_MARGIN, VERTEX_MARGIN, ZERO_SHARES = 10, 1e3, (1e-12, 1e-9)

# Projections, on a matrix with entries near 1

REGULARIZATION, PLAIN_PASSES, MOST_PASSES, LAST_CHANGE = 1e-13, 3, 12, 1e-12
# Of a random vector, projected onto the null space: an entry below the first is zero. One above the second
# is not, if the last pass changed it by less than the share.
NULL_ENTRY, SURE_ENTRY, STEADY_SHARE = 1e-11, 1e-9, 1e-5

# The second optimum

DEGENERATE_ROOM = 1e-3  # of a typical value or multiplier: more would magnify the errors of its direction
STEP_FRACTION = 0.9  # of the way to the first bound
# For x and the duals, from the given optimum: a smaller share has less of the rounding of the path's end.
SHARES_OF_THE_WAY = (1.0, 1.0), (1.0, 1e-3), (1e-3, 1e-3)

# Ranges

SIZE_PER_END = 2000  # rows and columns for each end that is sought, up to which vertices pay
ENDS_PER_TASK = 100  # that pivots seek in one task of an executor
LEVEL_PRECISION = 1e-9  # of an end that a quadratic objective sets
OBJECTIVE_ROW_TERMS = 1e4  # at most, in the row that holds the objective within a slack
