name: Learning cycle
description: Spoils two discharges, lets the gauge learn the capacity, then judges a discharge to empty.
gauge: bq2063
params:
  rate: C/2
  # Where a discharge stops if the gauge has shown nothing.
  lowest: 92 % * cell.empty
sample_every: 5 s
steps:
  - chamber: { to: 25 °C, soak: 35 min, optional: true }

  - note: A charge on the way spoils a discharge from full
  - include: parts/charge.yaml
  - capture: { old_fcc: gauge.FullChargeCapacity }
  - discharge: { at: $rate, for: 20 % * cell.capacity / $rate }
  - expect: { name: A discharge from full sets VDQ, that: gauge.VDQ, assumed: true }
  - charge: { at: C/10, for: 5 min }
  - discharge: { at: $rate, until: gauge.EDV2 or bench.voltage < $lowest, timeout: 2 * cell.capacity / $rate }
  - rest: 1 min
  - expect: { name: Nothing is learned after a charge, that: gauge.FullChargeCapacity == $old_fcc, assumed: true }

  - note: A discharge from far under full learns nothing
  - capture: { old_fcc: gauge.FullChargeCapacity }
  - charge: { at: "min(C/2, config.fast_charging_current)", for: 30 min }
  - discharge: { at: $rate, until: gauge.EDV2 or bench.voltage < $lowest, timeout: 2 * cell.capacity / $rate }
  - rest: 1 min
  - expect: { name: Nothing is learned from part of a discharge, that: gauge.FullChargeCapacity == $old_fcc }

  - note: Learn from full to EDV2, until the update is no longer clamped
  - repeat:
      times: 5
      until: gauge.MaxError <= 2 %
      steps:
        - include: parts/charge.yaml
        - discharge: { at: $rate, until: gauge.EDV2 or bench.voltage < $lowest, timeout: 2 * cell.capacity / $rate }
        - rest: 10 min
  - expect: { name: Learning brings MaxError to 2 %, that: gauge.MaxError == 2 % }

  - note: Judge the learned gauge, from full to empty
  - include: parts/charge.yaml
  - discharge:
      at: $rate
      until: (gauge.TERMINATE_DISCHARGE_ALARM and gauge.RemainingCapacity == 0) or bench.voltage < $lowest
      timeout: 2 * cell.capacity / $rate
  - expect: { name: Nothing is left at EDV0, that: gauge.RemainingCapacity == 0, within: 15 s }
  - include: parts/store.yaml
