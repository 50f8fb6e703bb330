"""Fill-reducing orders of a lower triangle, with its border set aside.

The border is the few nodes that are joined to very many: a capacity that limits every hour, or a row that
sums the year. They come last in any good order. While they are in the graph they hide its shape, since
every hour is next to every other. That costs an ordering time, and the factor up to ten times the flops.
"""

import numpy as np

from hipm._validation import Indices
from hipm.linalg import _cholmod, _minimum_fill
from hipm.linalg._pattern import among, degrees

# A node is in the border from this multiple of the mean degree on, and never below the least degree.
# A wide border misleads on some models, so AMD, which always runs, takes a narrower one.
BORDER_DEGREE, LEAST_BORDER_DEGREE = {"AMD": 30, "AMF": 10, "METIS": 10}, 100
# Times √nodes: the most nodes that are set aside for that, and a degree at which any node is.
MOST_BORDER, DENSE_DEGREE = 3, 2.5


def fill_reducing_order(
    start: Indices, index: Indices, ordering: str, most_work: float
) -> tuple[Indices, Indices] | None:
    """A postordered order and the factor's column counts.

    None if CHOLMOD could not use METIS, or if AMF would read more than `most_work` entries.
    """
    degree = degrees(start, index)
    limit = _border_degree(degree, ordering)
    if ordering == "AMD":  # it sets them aside by itself
        return _cholmod.order(start, index, False, limit / len(degree) ** 0.5)
    inner, border = (np.flatnonzero(part).astype(np.int32) for part in (degree <= limit, degree > limit))
    graph = among(start, index, inner) if len(border) else (start, index)
    found = _minimum_fill.order(*graph, most_work) if ordering == "AMF" else _cholmod.order(*graph, True, 0)
    if found is None or not len(border):
        return found
    border = border[np.argsort(degree[border], kind="stable")]
    return _cholmod.postordered(start, index, np.concatenate((inner[found[0]], border)))


def _border_degree(degree: Indices, ordering: str) -> float:
    root = len(degree) ** 0.5
    outlying = max(LEAST_BORDER_DEGREE, BORDER_DEGREE[ordering] * (int(degree.sum()) / len(degree)))
    if np.count_nonzero(degree > outlying) > MOST_BORDER * root:
        outlying = np.inf
    # AMD's time grows with the square of a node's degree.
    return min(outlying, DENSE_DEGREE * root) if ordering == "AMD" else outlying
