"""How much is added to the diagonal of the Newton system."""

import math

from hipm.homotopy import tuning
from hipm.linalg.system import Errors


class Regularization:
    def __init__(self, system: str, holds_only_large_duals: bool) -> None:
        self._holds_only_large_duals = holds_only_large_duals
        self.has_held_large_duals = False  # which is where `mizuno` departs from the paper
        self.is_fixed = False
        self._first_sizes: tuple[float, float] | None = None
        self.row_level, self.column_level = tuning.FIRST_ROW_LEVEL[system], tuning.FIRST_COLUMN_LEVEL

    @property
    def keeps_to_the_paper(self) -> bool:
        return self._holds_only_large_duals and not self.has_held_large_duals

    @property
    def learnt(self) -> tuple[float, ...]:
        """What a resumed path needs to `recall`."""
        return self.row_level, self.column_level, *(self._first_sizes or (0.0, 0.0))

    def recall(self, row_level: float, column_level: float, first_x: float, first_y: float) -> None:
        self.row_level, self.column_level = row_level, column_level
        self._first_sizes = (first_x, first_y) if min(first_x, first_y) > 0 else None

    def proximal(self, mu: float, x: float, y: float) -> tuple[float, float]:
        """The levels for the rows and for the columns, at a point whose entries have these mean sizes."""
        first_x, first_y = self._first_sizes = self._first_sizes or (x, y)
        level, least = tuning.PROXIMAL_SHARE * mu, tuning.LEAST_PROXIMAL_SIZE
        if self._holds_only_large_duals:
            level *= max(0.0, 1 / first_y - tuning.FREE_DUAL_GROWTH / y)
            self.has_held_large_duals |= level > 0
            return level, 0.0
        return level / max(y, least * first_y), level / max(x, least * first_x)

    def adapt(self, errors: Errors) -> None:
        """Balance the bias of each term against the rounding that it holds down.

        δ biases the rows' equations, and 1/δ magnifies the rounding in the columns'. For ρ it is
        the other way round.
        """
        row_bias = max(errors.row_bias, tuning.SUM_WEIGHT * errors.row_bias_sum)
        row_rounding = max(errors.row_rounding, tuning.SUM_WEIGHT * errors.row_rounding_sum)
        column_bias = max(errors.column_bias, tuning.SUM_WEIGHT * errors.column_bias_sum)
        column_rounding = max(errors.column_rounding, tuning.SUM_WEIGHT * errors.column_rounding_sum)
        self.row_level = _balanced(self.row_level, row_bias, column_rounding)
        self.column_level = _balanced(self.column_level, column_bias, row_rounding)


def _balanced(level: float, bias: float, rounding: float) -> float:
    if not tuning.LEAST_ADAPTED_ERROR < max(bias, rounding) < math.inf:
        return level
    (least, most), largest = tuning.LEVEL_RANGE, tuning.LARGEST_LEVEL_CHANGE
    change = math.sqrt(rounding / bias) if bias > 0 else largest
    return min(max(level * min(max(change, 1 / largest), largest), least), most)
