* A workshop plans two months of chairs and tables, for the largest profit.
* Its hours and its timber are limited, and what it does not sell in the first
* month it may store for the second, when prices are higher.
NAME          PLAN
OBJSENSE
    MAX
ROWS
 N  profit
 L  hours1
 L  hours2
 L  timber
 E  chairs1
 E  chairs2
 E  tables1
 E  tables2
 L  store
COLUMNS
    makeC1    profit             -20   hours1               2
    makeC1    timber               1   chairs1              1
    makeC2    profit             -22   hours2               2
    makeC2    timber               1   chairs2              1
    makeT1    profit             -70   hours1               5
    makeT1    timber               4   tables1              1
    makeT2    profit             -75   hours2               5
    makeT2    timber               4   tables2              1
    keepC     profit              -1   store                1
    keepC     chairs1             -1   chairs2              1
    keepT     profit              -4   store                3
    keepT     tables1             -1   tables2              1
    sellC1    profit              45   chairs1             -1
    sellC2    profit              55   chairs2             -1
    sellT1    profit             150   tables1             -1
    sellT2    profit             170   tables2             -1
RHS
    limits    hours1             400   hours2             320
    limits    timber             500   store               60
    limits    profit            1500
BOUNDS
 LO orders    sellC1              30
 UP orders    sellC1              90
 UP orders    sellC2             120
 UP orders    sellT1              40
 UP orders    sellT2              50
ENDATA
