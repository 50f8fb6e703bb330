"""The numbers that tune the path. They change its speed and its robustness, never what counts as a proof."""

# The standard form

# A bound is far if it allows zero and dwarfs every bound that does not. It is then probably a
# stand-in for infinity, and measuring from it would round the variable's own digits away. A start
# that took it seriously would also fill each cycle of no cost half way up to it.
FAR_BOUND = 9e3
FAR_BEYOND_DEMANDS = 30
DAMPING_THRESHOLD = 1e3  # times the geometric mean of the sides and ranges: a larger x has probably drifted
LEAST_SIDE = (
    1e-10  # of the largest, in a quadratic program: a smaller one is rounding, and stays out of that mean
)

# A cold start

# A start below the optimum's size takes tiny steps, and one above it only a step or two more.
# So x and s move inwards by at least these multiples of a typical right-hand side and cost.
LEAST_PRIMAL_SHIFT, LEAST_DUAL_SHIFT = 3.0, 1.0
LEAST_START_PRODUCT = 0.05  # times μ
LEAST_SQUARES_SHIFT = 1e-9
START_CURVATURE = 0.01  # of a typical slope over a typical side: what is added to Q to measure lengths
LEAST_START_SLOPE = 1e-4  # of the mean curvature times a typical side
# After a jam, x and s grow by these shares of their means: the side that is large enough, and the other.
OUTWARD_SHARES = (0.03, 300.0)
MOST_RESTARTS = 3

# A warm start

# It moves inwards by a share of the sizes of x and s. A start too near the boundary jams, and one too far in
# costs only a step or two, so the share is a power of the relative gap. Past the largest, it starts cold.
WARM_SHARE_POWER, MOST_WARM_SHARE = 0.7, 1.0
LEAST_WARM_PRODUCT = 0.01  # times μ
WAYPOINT_GAPS = (1.0, 0.2)  # the relative gaps at which a path leaves its early and its late waypoint
BLEND_ERROR = 0.3  # what a blend with the waypoint is off the new optimum, as a share of its products xᵢsᵢ
LEAST_BLEND, MOST_BLEND = 1e-6, 0.35  # of the way to the late waypoint
# A row that begins to bind has no dual yet to weigh it. So the blend is at least this times its error².
BROKEN_ROW_BLEND = 0.3
# A change that needs more goes towards the early one. The old duals understate a large change, so the share
# that it needs is multiplied by the margin, up to the first of the blends. It never passes the second.
EARLY_MARGIN, EARLY_BLENDS = 4.0, (0.3, 0.6)
WAYPOINT_REACH = 3.0  # times the whole way: if a change needs more, the waypoints say nothing of it
# A warm path that falters retreats, once: towards the early waypoint if that one's products are so many times
# larger, or else this share of the way to the cold start.
RETREAT_ROOM, COLD_BLEND = 5.0, 0.1
RETREAT_GAP = 0.01  # above it, a retreat waits only as long as `WARM_PATIENCE_DIVISOR` allows

# Mizuno's steps

# N(β) implies positivity only from a well centred start. Otherwise a step ends this near a zero.
POSITIVITY_MARGIN = 0.9
LONGEST_PREDICTION = 1 - 1e-8  # t must stay positive
MIZUNO_PATIENCE = 300  # steps without a gain that mean that the path has stalled

# Long steps

LONG_STEP_PATIENCE = 25
QUADRATIC_ITERATIONS = 12  # that a quadratic program typically takes
MOST_CENTRING = 0.3  # a poor predictor calls for correctors, not for standing still
# A corrector is added with the weight that gives the longest step, after Colombo and Gondzio.
SECOND_ORDER_WEIGHTS = (1.0, 0.85, 0.7, 0.55)
# Where x and s = Qx fall together, the second-order term is the first of a slow series, so more of it helps.
QUADRATIC_WEIGHTS = (3.0, 2.2, 1.7, 1.3, *SECOND_ORDER_WEIGHTS)
CENTRALITY_WEIGHTS = (2.5, 1.8, 1.3, 1.0, 0.7, 0.45, 0.2, 0.0)
PRODUCT_INTERVAL = (0.5, 30.0)  # times the target μ
LONG_ENOUGH = 0.95
LEAST_CORRECTOR_GAIN = 1.02  # of step length, for one more corrector to be tried
MOST_CORRECTORS = 6
CORRECTOR_RATIO = 2.2  # each saves about this many times fewer iterations than the one before it
# Along a ray of no cost, the barrier pushes x up without end, until rounding hides its rows' residuals.
# So a drifting x gets a cost that outweighs the push: up to this many times as large, but so that a full
# step takes at most this share off x. Like the barrier, it vanishes with μ.
DAMPING, MOST_SHRINKING = 10.0, 0.6
STEP_FRACTIONS = (0.9999, 0.999, 0.995, 0.98, 0.95, 0.9, 0.8, 0.6, 0.4, 0.2, 0.1)  # of the way to a zero
STEP_MARGIN = 0.1  # a step stays away from its zero by at least this share of what it lacks of a full one
RECENTRING_FRACTIONS = (0.9, 0.5, 0.1, 0.01)

# Holding the pairs that block a long step

LARGE_FORM = 100_000  # pairs: in a smaller model it saves solves, but adds as much in iterations
HELD_SHARE = 1e-3  # of the pairs, on each side
MOST_LENGTHENING, LONGEST_HOLDING_STEP = 4.0, 0.9
HOLDING_FRACTION, HELD_VALUE = 0.9, 0.3  # what would lose more than the first share keeps the second
# Holding takes the place of the last few correctors, at these steps. It cannot make up for a shorter one,
# and correctors make a longer one nearly full.
REPLACED_CORRECTORS, STEPS_LEFT_TO_HOLDING = 3, (0.2, 0.5)
# The target is at least μ times this multiple of the loans' weight in the gap, up to the second number.
LOAN_CENTRING, MOST_LOAN_CENTRING = 6.0, 2.0
MOST_LOAN_WEIGHT = 1.0  # beyond it nothing is held, so that a model without an optimum diverges as usual
# Below this gap, or so many tolerances, nothing is held either: the last steps must remove the residuals.
LEAST_HOLDING_GAP, HOLDING_TOLERANCES = 1e-5, 1e3
WAITING_GAP = 0.3  # of the tolerance: μ stays there until they have
MOST_LOAN_ERROR = 100.0  # that a new loan leaves in an equation

# The accuracy of a direction

# It may be off by the largest of these shares of the residual, the gap and the tolerance.
RESIDUAL_SHARE, GAP_SHARE, TOLERANCE_SHARE = 0.03, 3e-3, 0.1
LARGE_FORM_TOLERANCES = 100.0, 0.1  # of the rows and of the columns, as multiples of the tolerance
MOST_RESIDUAL = 30.0  # times the gap: a larger one lies in a few equations, and excuses no error in the rest
# The paper's directions may have only this share of the first two. Without any, they would chase the noise
# of nearly dependent rows, to duals of 1 over that noise.
PAPER_ACCURACY = 1e-5
# In the gap, y and x magnify its errors. There they may come to this share of the products xᵢsᵢ,
# or to this share of the tolerance.
GAP_ERROR_SHARE, LEAST_GAP_ERROR = 1e-3, 1e-2
TRUSTED_ERROR = 0.03  # of what is allowed: after such a first direction, the others go unchecked
SHARPENING, SHARPEST = 0.1, 1e-15  # of the tolerance, where the user's model needs more

# Factors in single precision

# They are used, at first, if that saves this share of an iteration and so many nanoseconds.
SINGLE_SHARE, LEAST_SINGLE_SAVING = 0.1, 3e5
# They last until a direction's error passes a multiple of what is allowed. Refinement mends a larger
# one with more solves, so it grows with the square of the solves that the saving pays for.
SINGLE_ERROR, SINGLE_ERROR_RANGE = 0.3, (0.2, 30.0)
HOPELESS_ERROR = 1e3  # the multiple from which the factor is made again at once
SINGLE_START_ERROR = 1e-4  # of the largest right-hand side

# Regularization

# Proximal terms of this share of μ keep x and y from drifting off where the optimal set is unbounded.
# They vanish with t, and refinement leaves them in.
PROXIMAL_SHARE = 1e-4
# They are relative to the sizes of x and y. With b = 0 or c = 0 one of those vanishes too, and the
# term would stay. So neither counts for less than this share of what it was at first.
LEAST_PROXIMAL_SIZE = 1e-4
# The paper has no such terms, and a start that is larger than the optimum. But nearly dependent rows lead its
# path to duals whose rounding swamps every direction. So a term holds those that outgrow the start this much.
FREE_DUAL_GROWTH = 100.0
# δ and ρ only keep the factorization stable, and refinement takes them out again. They are relative
# to the terms of their equations. A row that is pivoted on before its columns has δ alone to stand on.
FIRST_ROW_LEVEL = {"normal": 1e-12, "augmented": 1e-9}
FIRST_COLUMN_LEVEL = 1e-11
DEEP_ROW_LEVEL = 1e-7  # beyond the optimum, where the rounding that 1/δ magnifies would hide the duals
LEVEL_RANGE, LARGEST_LEVEL_CHANGE = (1e-16, 1.0), 10.0
LEAST_ADAPTED_ERROR = 0.05  # of what is allowed: a smaller error leaves the levels alone
SUM_WEIGHT = 0.1  # errors that are each allowed may still add up to the gap, so their sum counts too

# When a path has jammed or stalled

JAMMED_STEP = 0.1
QUADRATIC_JAMMED_STEP = 0.25  # with one step for both sides, a jammed path can crawl on at just above 0.1
JAM_RESIDUAL_WEIGHT = 0.5  # in the duality gap, beside the products xᵢsᵢ, for residuals to be blamed
RESIDUAL_REMOVED = 1e-10  # the share of a residual below which the start no longer matters
PROGRESS = 0.7  # the share of the best error, or of the smallest t, that counts as a gain
SLOW_PROGRESS = 0.97  # the same at the end, where the alternative is to pivot
# Once the products xᵢsᵢ are this share of the error, or of the second number, they are exhausted:
# t then falls on paper only.
EXHAUSTED_SHARE, SMALL_ERROR = 1e-2, 1e-4
# A jammed or exhausted path gets the step rule's patience over the first of these. A warm start whose gap is
# still above 1 gets it over the second.
JAM_PATIENCE_DIVISOR, WARM_PATIENCE_DIVISOR = 6, 24

# The end

RECHECK_SHARE = 0.5  # of its errors, down to which a large model goes on after a check has failed
RAY_PROJECTIONS = 3
RAY_CURVATURE = 0.1  # ½xᵀQx over −cᵀx, below which an iterate may be on a ray
RAY_ZERO = 10  # times the worst wrong sign: smaller entries are zero in the ray
ROW_PROJECTIONS, PROJECTION_SHIFT = 4, 1e-13
PROJECTION_ROOM = 1e3  # times the largest residual: an x this far from its bounds moves freely
POLISHING_SOLVES = 5
HOLDING_WEIGHT = 1e6  # times its own D and ρ, for a column that must not move
TRUE_MULTIPLIER = 2  # times the worst wrong sign: a larger reduced cost is not that error's doing
STUCK_SHARE, SMALL_FORM = 0.1, 10_000  # of the first error, and nonzeros
TRIAL_GAIN = 100  # times the tolerance of the gap: a move that may gain is made long enough for this
CLEAR_GAIN = 0.1  # of its gains and losses: along a cycle of no cost they cancel much better than this
MOST_OFF_ROWS = 1e-3  # of their terms, for such a gain to count in a large model
# Before crossover, the path goes on to a gap of this over the number of pairs, within these limits.
CROSSOVER_GAP, LEAST_CROSSOVER_GAP, MOST_FURTHER_STEPS = 5e-6, 1e-12, 10
