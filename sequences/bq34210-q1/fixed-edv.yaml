name: Fixed EDV
description: Turns compensation off, and discharges through the three fixed thresholds.
gauge: bq34210-q1
params:
  rate: C/2
sample_every: 5 s
steps:
  - chamber: { to: 25 °C, soak: 15 min, optional: true }
  - configure: { edv_cmp: 0 }
  - charge: { at: C/2, for: 10 min }
  - discharge:
      at: $rate
      until: gauge.EDV0 or bench.voltage < config.fixed_edv0 - 100 mV
      timeout: 2 * cell.capacity / $rate
  - expect: { name: Every threshold was detected, that: gauge.EDV2 and gauge.EDV1 and gauge.EDV0 }
  - include: parts/store.yaml
