"""The optimum as a function of a parameter."""
