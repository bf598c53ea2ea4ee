name: GSM accuracy
description: >-
  Judges the state of charge under a GSM phone's pulses, against TI's own result of 2 points. A gauge
  that has not learned goes through the learning cycle first.
gauge: bq27510-g2
sample_every: 5 s
judge: { soc_error: 2 % }
params:
  high: 1 A
  low: 72 mA
steps:
  - if:
      that: gauge.UpdateStatus < 2
      then: [include: learning-cycle.yaml]
      else: [chamber: { to: 25 °C, soak: 20 min, optional: true }]
  # A golden configuration has learned, and is not enabled.
  - if: { that: not gauge.QEN, then: [send: IT_ENABLE] }

  - note: Fill the cell, and rest until the gauge has read its voltage
  - charge: { at: C/2, until: gauge.FC and gauge.AverageCurrent < config.taper_current, timeout: 7 h }
  - rest: 30 min
  - rest: { until: not gauge.VOK, for: 5 h }

  - note: Discharge in a phone's pulses, from full to empty
  - discharge:
      pulse: { high: $high, high_for: 0.48 ms, low: $low, low_for: 4.76 ms }
      until: gauge.Voltage <= config.terminate_voltage or bench.voltage < config.terminate_voltage - 100 mV
      timeout: 2 * cell.capacity / (9 % * $high + 91 % * $low)
  - expect: { name: The gauge shows empty, that: gauge.StateOfCharge <= 1 %, within: 30 s }

  - include: parts/store.yaml
