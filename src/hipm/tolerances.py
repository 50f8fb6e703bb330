"""What counts as rounding, and what as a proof. Each number stands here once."""

EPSILON = 2.0**-52

# Shares of the terms of a sum, from the finest up.
LAST_DIGITS = 1e-15  # what a few operations lose, or typing the data in decimals
ROUNDING = 8 * EPSILON  # what rounding a point to doubles forces on the sums that check it
COST_RESOLUTION = 1e-14  # a smaller gain may come from the last digits of the costs that make it up
ACCUMULATED_ROUNDING = 1e-13  # what a chain of operations loses, as in presolve and postsolve
DATA_PRECISION = 1e-9  # model files seldom have more digits

# Q counts as convex if it is so with its diagonal grown by this share: a singular Q rounds either way.
CONVEXITY_MARGIN = DATA_PRECISION

# Sizes in the user's own units. However large its terms are, a row's violation of...
NEGLIGIBLE_VIOLATION = 1e-7  # more than this is not ignored by presolve or the pivots,
NOTICEABLE_VIOLATION = 1e-6  # more than this can prove infeasibility,
MOST_ROUNDING = 1e-3  # and more than this is not put down to rounding, or any huge point would pass.

# A bound that is this many times further away than the value is large is as good as none.
DISTANT_BOUND = 1e4
# A dual residual counts as the gain that its column could make, up to this many times its share of its terms.
REACH_WEIGHT = 1e4
# A point of the path is an optimum only if its gap with the rounding is within this multiple of `tol`.
# Otherwise it takes a vertex or the finish to tell the objective, as with data that share a large constant.
GAP_WITH_ROUNDING = 10
# A sum of squares, multiplied out, has a constant that cancels the rest. Beside the rounding of a singular Q,
# its objective counts as at least this share of itself without the constant.
LEAST_OBJECTIVE = 1e-6

# A ray counts only if it is exact for a matrix this close to A, entry by entry. A test against
# what the ray proves cannot do alone: it would call any model infeasible whose solutions are large.
RAY_BACKWARD_ERROR = 1e-10
RAY_TOLERANCE = 1e-7  # of its errors, over what it proves
RAY_SIGNIFICANCE = 1e-12  # what a dual ray proves must be this share of the sum that gave it
RAY_ENTRY_SIGNIFICANCE = 10  # times the error of a row, for a term of that row to count
RAY_ERROR_WEIGHT = 100  # a primal ray's gain must be this many times the share by which it is off its rows

NEAR_MISS = 1e-5  # where a ray proves less than this total violation, the true one is worth finding
