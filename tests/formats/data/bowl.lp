\Problem name: bowl
Minimize
 cost: - x - y + [ 4 x ^2 + 2 x * y ] / 2 + 2 z + 3
   - [z*y -4 y^2 -3 z^2]/2
Subject To
 cap: x + y <= 9
Bounds
 z free
End
