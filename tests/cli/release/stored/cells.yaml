- cell: "FILL"
  kind: "filler"
  width_um: 0.2
  height_um: 1.6
  input_ff: 0
  delay_ps: 0
  drive_kohm: 0
  setup_ps: 0
  power_nw_per_mhz: 0
  leakage_nw: 0
- cell: "TAP"
  kind: "gate"
  width_um: 0.2
  height_um: 1.6
  input_ff: 0
  delay_ps: 0
  drive_kohm: 0
  setup_ps: 0
  power_nw_per_mhz: 0
  leakage_nw: 0
- cell: "INV_X1"
  kind: "gate"
  width_um: 0.6
  height_um: 1.6
  inputs: "A"
  outputs: "Y"
  function: "!A"
  input_ff: 1.1
  delay_ps: 11.67
  drive_kohm: 2.7
  setup_ps: 0
  power_nw_per_mhz: 0.79
  leakage_nw: 12
- cell: "BUF_X1"
  kind: "gate"
  width_um: 0.8
  height_um: 1.6
  inputs: "A"
  outputs: "Y"
  function: "A"
  input_ff: 1.1
  delay_ps: 22.67
  drive_kohm: 2.7
  setup_ps: 0
  power_nw_per_mhz: 1.05
  leakage_nw: 16
- cell: "BUF_X2"
  kind: "gate"
  width_um: 1
  height_um: 1.6
  inputs: "A"
  outputs: "Y"
  function: "A"
  input_ff: 1.1
  delay_ps: 23.67
  drive_kohm: 1.35
  setup_ps: 0
  power_nw_per_mhz: 1.31
  leakage_nw: 20
- cell: "BUF_X4"
  kind: "gate"
  width_um: 1.4
  height_um: 1.6
  inputs: "A"
  outputs: "Y"
  function: "A"
  input_ff: 1.1
  delay_ps: 25.67
  drive_kohm: 0.675
  setup_ps: 0
  power_nw_per_mhz: 1.84
  leakage_nw: 28
- cell: "NAND2_X1"
  kind: "gate"
  width_um: 0.8
  height_um: 1.6
  inputs: "A B"
  outputs: "Y"
  function: "!(A & B)"
  input_ff: 1.1
  delay_ps: 14.67
  drive_kohm: 3
  setup_ps: 0
  power_nw_per_mhz: 1.05
  leakage_nw: 16
- cell: "NOR2_X1"
  kind: "gate"
  width_um: 0.8
  height_um: 1.6
  inputs: "A B"
  outputs: "Y"
  function: "!(A | B)"
  input_ff: 1.1
  delay_ps: 16.67
  drive_kohm: 4.5
  setup_ps: 0
  power_nw_per_mhz: 1.05
  leakage_nw: 16
- cell: "AND2_X1"
  kind: "gate"
  width_um: 1
  height_um: 1.6
  inputs: "A B"
  outputs: "Y"
  function: "A & B"
  input_ff: 1.1
  delay_ps: 28.67
  drive_kohm: 2.7
  setup_ps: 0
  power_nw_per_mhz: 1.31
  leakage_nw: 20
- cell: "OR2_X1"
  kind: "gate"
  width_um: 1
  height_um: 1.6
  inputs: "A B"
  outputs: "Y"
  function: "A | B"
  input_ff: 1.1
  delay_ps: 33.67
  drive_kohm: 2.7
  setup_ps: 0
  power_nw_per_mhz: 1.31
  leakage_nw: 20
- cell: "XOR2_X1"
  kind: "gate"
  width_um: 1.4
  height_um: 1.6
  inputs: "A B"
  outputs: "Y"
  function: "A ^ B"
  input_ff: 1.1
  delay_ps: 31.673
  drive_kohm: 3.8572
  setup_ps: 0
  power_nw_per_mhz: 1.84
  leakage_nw: 28
- cell: "MUX2_X1"
  kind: "gate"
  width_um: 1.6
  height_um: 1.6
  inputs: "A B S"
  outputs: "Y"
  function: "(A & !S) | (B & S)"
  input_ff: 1.1
  delay_ps: 43.67
  drive_kohm: 2.7
  setup_ps: 0
  power_nw_per_mhz: 2.1
  leakage_nw: 32
- cell: "DFF_X1"
  kind: "flip-flop"
  width_um: 3.6
  height_um: 1.6
  inputs: "D CK"
  outputs: "Q"
  function: "D"
  clock: "CK"
  input_ff: 1.1
  delay_ps: 75.67
  drive_kohm: 2.7
  setup_ps: 35
  power_nw_per_mhz: 4.73
  leakage_nw: 72
- cell: "RAM64X6"
  kind: "block"
  width_um: 24
  height_um: 19.2
  inputs: "CK WE A[0] A[1] A[2] A[3] A[4] A[5] D[0] D[1] D[2] D[3] D[4] D[5]"
  outputs: "Q[0] Q[1] Q[2] Q[3] Q[4] Q[5]"
  clock: "CK"
  input_ff: 1.1
  delay_ps: 325.67
  drive_kohm: 1.35
  setup_ps: 35
  power_nw_per_mhz: 0
  leakage_nw: 1600
