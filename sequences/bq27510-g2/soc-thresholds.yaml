name: SOC thresholds
description: Discharges through the thresholds of SOC1 and SOCF, and charges back until both clear.
gauge: bq27510-g2
sample_every: 2 s
params:
  rate: C/5
  band: 3 mAh
steps:
  - chamber: { to: 25 °C, soak: 12 min, optional: true }
  - charge: { at: C/2, until: gauge.RemainingCapacity > config.soc1_clear_threshold + 10 % * cell.capacity, timeout: 3 h }
  - expect: { name: Both start clear, that: not gauge.SOC1 and not gauge.SOCF }

  - discharge:
      at: $rate
      until: gauge.SOC1 or gauge.RemainingCapacity < config.soc1_set_threshold - $band
      timeout: 2 * cell.capacity / $rate
  - expect: { name: SOC1 is set at its threshold, that: gauge.SOC1 and gauge.RemainingCapacity <= config.soc1_set_threshold }
  - discharge:
      at: $rate
      until: gauge.SOCF or gauge.RemainingCapacity < config.socf_set_threshold - $band
      timeout: cell.capacity / $rate
  - expect: { name: SOCF is set at its threshold, that: gauge.SOCF and gauge.RemainingCapacity <= config.socf_set_threshold }

  - charge:
      at: $rate
      until: not gauge.SOCF or gauge.RemainingCapacity > config.socf_clear_threshold + $band
      timeout: cell.capacity / $rate
  - expect: { name: SOCF clears at its threshold, that: not gauge.SOCF and gauge.RemainingCapacity >= config.socf_clear_threshold }
  - charge:
      at: $rate
      until: not gauge.SOC1 or gauge.RemainingCapacity > config.soc1_clear_threshold + $band
      timeout: cell.capacity / $rate
  - expect: { name: SOC1 clears at its threshold, that: not gauge.SOC1 and gauge.RemainingCapacity >= config.soc1_clear_threshold }
