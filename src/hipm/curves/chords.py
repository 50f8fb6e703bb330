"""A convex curve lies between its chords and its tangents: how far apart they are, and where to cut them."""

import math

import numpy as np

from hipm._validation import Vector

AIMED_SHARE = 0.9  # of the tolerance: a piece that just misses it costs a whole solve more
STRAIGHT_SHARE = 1e-3  # of the tolerance: a piece with a smaller error has no bend
LEAST_CUT = 1e-3  # of a piece


def piece_errors(knots: Vector, values: Vector, slopes: Vector, gaps: Vector) -> tuple[Vector, Vector]:
    """A bound on each chord's error over 1 + |value|, and the share of its piece at which the tangents meet.

    At the share t, the chord is above the two tangents by p·t and q·(1 − t). With the gaps, the error is
    below the lesser of two linear functions of t, and |value| is above |chord| less that error. The quotient
    is largest where one of these has a kink.
    """
    lengths, rises, before, after = np.diff(knots), np.diff(values), gaps[:-1], gaps[1:]
    p, q = rises - slopes[:-1] * lengths, slopes[1:] * lengths - rises
    # A tangent that passes above the next knot is wrong by so much.
    before, after, p, q = before - p.clip(max=0), after - q.clip(max=0), p.clip(0), q.clip(0)
    at_start, at_end = np.array((2 * before, q + before + after)), np.array((p + before + after, 2 * after))
    with np.errstate(all="ignore"):
        corners = np.nan_to_num((q + after - before) / (p + q), nan=0.5).clip(0, 1)
        zeros = [(sign * values[:-1] - at_start) / (at_end - at_start - sign * rises) for sign in (1, -1)]
    t = np.nan_to_num(np.vstack((0 * p, 0 * p + 1, corners, *zeros))).clip(0, 1)
    error = (at_start[:, None] + t * (at_end - at_start)[:, None]).min(axis=0)
    return (error / (1 + (abs(values[:-1] + t * rises) - error).clip(0))).max(axis=0), corners


def best_cut(excesses: Vector, corners: Vector, at: int) -> float:
    """The share of one piece at which to cut it. `excesses` are the errors over the tolerance.

    Beside a straight piece the curve is likely to have one kink, where the tangents meet. Otherwise the
    parabolic arc with these tangents stands in for it. That is cut into as few parts of equal error as will
    do, and the middle cut is taken.
    """
    cut = corner = float(corners[at])
    if excesses[max(at - 1, 0) : at + 2].min() > STRAIGHT_SHARE:
        near, far = math.sqrt(corner), math.sqrt(1 - corner)
        parts = max(2, math.ceil(math.sqrt(2 * excesses[at] / AIMED_SHARE) / (near + far)))
        share = parts // 2 / parts
        u = share * (2 * near + share * (far - near)) / (near + far)
        cut = 2 * u * (1 - u) * corner + u * u
    return min(max(cut, LEAST_CUT), 1 - LEAST_CUT)


def cuts_left(excesses: Vector) -> float:
    """A guess: a part's error goes with the square of its length."""
    return float((np.ceil(np.sqrt(excesses)) - 1).clip(0).sum())
