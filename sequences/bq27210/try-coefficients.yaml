name: Try coefficients
description: >
  Runs the gauge on the rig's configuration from its working copy, and burns nothing.
  It starts and ends with a full reset, which discards what the gauge has learned.
gauge: bq27210
params:
  edv1: config.edv1
  edv1_drop: config.edv1_drop
  rate: C/2
  time: 5 min
judge: { as_found: true }
steps:
  - send: FRST
  - rest: 15 s
  - capture: { burned: gauge.CEDV }

  - note: The whole configuration goes into the working copy, with these changes
  - configure: { edv1: $edv1, edv1_drop: $edv1_drop }
  - expect: { name: The trial's EDV1 is in force, that: abs(gauge.CEDV - $edv1) <= 8 mV, within: 15 s }
  - discharge: { at: $rate, for: $time, until: bench.voltage < cell.empty }
  - rest: 15 s

  - send: FRST
  - rest: 15 s
  - expect: { name: The EEPROM's EDV1 is back after a reset, that: gauge.CEDV == $burned }
