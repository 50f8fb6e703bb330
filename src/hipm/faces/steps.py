"""How far a point can move in a direction, where it and the matrix's products with it have so much room.

Each column takes a step of its own, as far as the tight rows allow. With one step for all, a single variable
with little room would hold a million others back.
"""

import numpy as np
import scipy.sparse as sp

from hipm.arrays import Vector


def longest_steps(
    matrix: sp.sparray, direction: Vector, room: Vector, most: Vector | float = np.inf
) -> Vector:
    """For each column, whose move is `most` at most. Where there is no room, the direction must need none."""
    from scipy.sparse.csgraph import dijkstra

    (m, n), moving = matrix.shape, np.flatnonzero(direction)
    entries = sp.coo_array(sp.csc_array(matrix)[:, moving])
    rows, columns, terms = entries.row, entries.col, entries.data * direction[moving][entries.col]
    is_tight, room = room[:, n:] == 0, np.where(room > 0, room, np.inf)
    of_rows = room[:, n:] / [np.bincount(rows, np.maximum(sign * terms, 0), m) for sign in (-1, 1)]
    steps = (np.minimum(np.where(direction < 0, *room[:, :n]), most) / abs(direction))[moving]
    side = (terms > 0).astype(int)  # towards which each term moves its row
    np.minimum.at(steps, columns, of_rows[side, rows])

    # A short step passes from a column that relieves a tight row to those that strain it, and on from them.
    relieves, strains = is_tight[1 - side, rows], is_tight[side, rows]
    count, source = len(moving), len(moving) + m
    tails = np.r_[columns[relieves], count + rows[strains], np.full(count, source)]
    heads = np.r_[count + rows[relieves], columns[strains], np.arange(count)]
    weights = np.r_[np.zeros(len(tails) - count), steps]
    graph, of_columns = sp.csr_array((weights, (tails, heads)), (source + 1, source + 1)), np.zeros(n)
    of_columns[moving] = dijkstra(graph, indices=source)[:count]  # the least step that reaches each
    return of_columns


def inwards(
    matrix: sp.sparray, point: Vector, room: Vector, direction: Vector, size: Vector
) -> tuple[Vector, Vector]:
    """The point half way to the next bound, or to a typical `size`, and the room that it has there."""
    move = np.minimum(longest_steps(matrix, direction, room, size) / 2, 1.0) * direction
    change = np.r_[move, matrix @ move]
    return point + move, np.maximum(room + [change, -change], 0.0) * room.any(axis=0)
