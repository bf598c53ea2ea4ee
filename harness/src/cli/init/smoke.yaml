name: Smoke test
description: Ten minutes in which the gauge must see a discharge and a charge.
gauge: bq27210
params:
  rate: C/2
steps:
  - rest: 2 min
  - discharge: { at: $rate, for: 3 min, until: bench.voltage <= cell.empty }
  - expect: { name: The gauge sees the discharge, that: not gauge.CHGS }
  - rest: 2 min
  - charge: { at: $rate, for: 3 min }
  - expect: { name: The gauge sees the charge, that: gauge.CHGS }
