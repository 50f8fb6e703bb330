NAME          bowl
ROWS
 N  cost
 L  cap
COLUMNS
    x         cost      -1             cap       1
    y         cost      -1             cap       1
    z         cost      2
RHS
    sides     cap       9              cost      -3
BOUNDS
 FR limits    z
QUADOBJ
    x         x         4              y         1
    y         y         4
    z         y         -0.5
    z         z         3
ENDATA
