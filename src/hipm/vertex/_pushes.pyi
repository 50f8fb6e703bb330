import numpy as np
from numpy.typing import NDArray

from hipm.vertex._tableau import Tableau

def push_duals(t: Tableau, variables: NDArray[np.intp]) -> None: ...
def push_primals(t: Tableau, variables: NDArray[np.intp]) -> None: ...
