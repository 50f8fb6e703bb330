\Problem name: PLAN
\ The workshop of plan.mps, in the LP format.
Maximize
 profit: - 20 makeC1 - 22 makeC2 - 70 makeT1 - 75 makeT2 - keepC - 4 keepT
         + 45 sellC1 + 55 sellC2 + 150 sellT1 + 170 sellT2
         - 1500 \ the rent
Subject To
 hours1:  2 makeC1 + 5 makeT1 <= 400
 hours2:  2 makeC2 + 5 makeT2 <= 320
 timber:  makeC1 + makeC2 + 4 makeT1 + 4 makeT2 <= 500
 chairs1: makeC1 - keepC - sellC1 = 0
 chairs2: makeC2 + keepC - sellC2 = 0
 tables1: makeT1 - keepT - sellT1 = 0
 tables2: makeT2 + keepT - sellT2 = 0
 store:   keepC + 3 keepT <= 60
Bounds
 30 <= sellC1 <= 90
 sellC2 <= 120
 sellT1 <= 40
 sellT2 <= 50
End
