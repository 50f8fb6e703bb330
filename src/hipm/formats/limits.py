"""How much a model file may ask for. Each limit is far above real use."""

MIB = 2**20

NAME_BYTES = 4096  # CPLEX and Gurobi stop at 255
LINE_BYTES = 128 * MIB  # some writers put a whole objective on one line
ROWS = COLUMNS = 100_000_000
NONZEROS = 800_000_000  # with the rows and columns, what the solver's 32-bit indices can count

# Text that adds nothing to the model, such as comments, must end at some point.
IDLE_BYTES = 128 * MIB
BYTES_PER_ITEM = 1024  # allowed on top of that for each row, column and nonzero

# Real models expand some 30-fold under xz. A repeated line expands 400-fold and more under gzip.
EXPANSION = 300
EXPANSION_FREE_BYTES = 32 * MIB


def most_expanded(packed_bytes: int) -> int:
    return max(EXPANSION_FREE_BYTES, EXPANSION * packed_bytes)
