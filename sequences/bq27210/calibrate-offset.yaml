name: Offset calibration
description: >
  Measures the board's offset with CEO and CIO, and gives the PKCFG that compensates for it.
  It burns nothing; `program-eeprom` does, with `calibrate=true`.
gauge: bq27210
params:
  times: 4
  # Also puts the result into the working copy, until the run ends.
  apply: false
judge: { as_found: true }
steps:
  - rest: 10 s
  - calibrate_offset: { times: $times, apply: $apply }
  - rest: 15 s
