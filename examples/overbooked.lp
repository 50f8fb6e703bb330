\ A workshop has promised more than it can make. docs/infeasible.md mends it.
Maximize
 profit: 25 chairs + 80 tables + 40 shelves - 30 overtime
Subject To
 hours: 2 chairs + 5 tables + 3 shelves - overtime <= 400
 timber: 3 chairs + 8 tables + 4 shelves <= 900
 varnish: chairs + 2 tables + shelves <= 300
 sets: chairs - 4 tables >= 0
 order: tables >= 35
Bounds
 overtime <= 40
 shelves <= 60
End
