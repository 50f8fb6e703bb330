"""The Newton system: its forms, its factorizations, and the refinement of its solutions."""

from hipm.runtime.blas import brief_spinning

with brief_spinning():
    from hipm.linalg import _cholmod, _ldl  # noqa: F401  (each loads a BLAS)
