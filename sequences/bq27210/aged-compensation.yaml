name: Aged compensation
description: >-
  Tells the gauge that the cell is old, and judges CAC and FCAC under load, warm and cold. Then it
  empties the cell. Its full resets discard what the gauge has learned.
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

  - note: Both thresholds, in a discharge that does not learn
  - discharge: { at: C/2, until: gauge.EDVF or bench.voltage < config.edvf - 100 mV, timeout: 4 h }
  - expect: { name: EDVF empties NAC, that: gauge.EDVF and gauge.NAC == 0, within: 15 s }
  - include: parts/store.yaml
