"""The words of the LP format, which the reader looks for and the writer keeps out of names."""

MINIMIZE = ("min", "minimize", "minimise", "minimum")
MAXIMIZE = ("max", "maximize", "maximise", "maximum")
CONSTRAINTS = ("subject to", "such that", "subjectto", "suchthat", "st", "st.", "s.t.", "s.t")
LAZY_CONSTRAINTS = ("lazy constraints",)
BOUNDS = ("bounds", "bound")
INTEGERS = ("general", "generals", "gen", "integer", "integers", "int")
BINARIES = ("binary", "binaries", "bin")
END = ("end",)

UNSUPPORTED = {
    "semi": "semi-continuous columns",
    "semis": "semi-continuous columns",
    "semi-continuous": "semi-continuous columns",
    "sos": "SOS constraints",
    "sos1": "SOS constraints",
    "sos2": "SOS constraints",
    "user cuts": "user cuts",
    "general constraints": "general constraints",
    "general constraint": "general constraints",
    "gencons": "general constraints",
    "pwl": "piecewise-linear constraints",
    "pwlobj": "a piecewise-linear objective",
    "scenario": "several scenarios",
}

RESERVED = (
    *MINIMIZE, *MAXIMIZE, *CONSTRAINTS, *BOUNDS, *INTEGERS, *BINARIES, *END, *UNSUPPORTED,
    "free", "inf", "infinity", "nan",
)  # fmt: skip

# Typeset mathematics that would otherwise pass for part of a name.
TYPESET_OPERATORS = "−–—≤≥×·⋅²"

# Few readers accept a row with two sides, so it is written as two rows with this between them.
RANGE_COMMENT = "\\ the upper side of the row above"
# Nor do they agree on a constant in the objective, so it is the cost of a column with this above its bound.
CONSTANT_COMMENT = "\\ this column stands for the constant of the objective"

# Gurobi opens a file with this. Its names may hold any sign, and it sets all words apart by blanks.
GUROBI_COMMENT = "\\ LP format - for model browsing"
