"""The Newton system: its forms, its factorizations, and the refinement of its solutions."""
