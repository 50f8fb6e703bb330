"""The finish of a quadratic program: its active set, and the exact optimum on that."""
