name: Quick check
description: >-
  Rests, charges and discharges for about an hour, to judge the configuration, the measurements and
  the counting before a long run. It leaves the cell about as it was.
gauge: bq34210-q1
sample_every: 5 s
params:
  rate: C/2
steps:
  - chamber: { to: 25 °C, soak: 12 min, optional: true }
  - charge: { at: $rate, for: 25 % * cell.capacity / $rate }
  - rest: 2 min
  - discharge: { at: $rate, for: 22 % * cell.capacity / $rate, until: bench.voltage < 110 % * cell.empty }
  - rest: 1 min
