"""Keep the last tableau: its scaling and factor while the matrix is the same, and its edge weights beyond."""

from hipm.model import LinearProgram
from hipm.vertex._tableau import Tableau
from hipm.vertex.form import PivotForm


class TableauCache:
    def __init__(self) -> None:
        self._tableau: Tableau | None = None
        self._taken: Tableau | None = None
        self._matrix: tuple[bytes, ...] = ()  # a copy, since the user may write into the model's

    def keep(self, lp: LinearProgram, tableau: Tableau) -> None:
        if tableau is not self._taken:
            self._matrix = _bytes_of(lp)
        self._tableau, self._taken = tableau, None

    def take(self, lp: LinearProgram) -> Tableau:
        """One for this model. It is not kept again unless its pivots end in good order."""
        last, self._tableau, (rows, columns) = self._tableau, None, lp.A.shape
        if last and len(last.duals) == rows and self._matrix == _bytes_of(lp):
            last.turn_to(last.form.with_data_of(lp))
            self._taken = last
            return last
        self._taken, tableau = None, Tableau(PivotForm(lp))
        if last and (before := last.form.model_columns) <= columns and len(last.duals) <= rows:
            # Appended rows and columns leave the old rows of B⁻¹ as they were.
            tableau.edge_weights[:before] = last.edge_weights[:before]
            tableau.edge_weights[columns : columns + len(last.duals)] = last.edge_weights[before:]
        return tableau


def _bytes_of(lp: LinearProgram) -> tuple[bytes, ...]:
    return lp.A.indptr.tobytes(), lp.A.indices.tobytes(), lp.A.data.tobytes()
