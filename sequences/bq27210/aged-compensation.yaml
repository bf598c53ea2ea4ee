name: Aged compensation
description: >-
  Tells the gauge that the cell is old, and judges CAC and FCAC under load, warm and cold. It starts
  and ends with a full reset, which discards what the gauge has learned.
gauge: bq27210
sample_every: 2 s
params:
  cycles: 512
  rate: 1C
steps:
  - chamber: { to: 25 °C, soak: 12 min }
  - send: FRST
  - charge: { at: C/2, for: 20 min }
  - rest: 1 min
  - discharge: { at: $rate, for: 2 min }
  - rest: 1 min

  - send: { command: WRTCYC, value: $cycles }
  - expect: { name: CYCT holds the cycles, that: gauge.CYCT == $cycles, within: 15 s }
  - discharge: { at: $rate, for: 2 min }
  - chamber: { to: 0 °C, soak: 20 min }
  - discharge: { at: $rate, for: 2 min, until: bench.voltage < config.edvf }

  - chamber: { to: 25 °C, soak: 10 min }
  - send: FRST
  - rest: 15 s
