"""From the end of the path to an optimal basis, from one basis to the next, and ranging."""
