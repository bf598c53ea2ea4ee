name: Learning cycle
description: Starts the gauge with too small a capacity, lets it learn, judges a second discharge, then tries a disqualifier and the clamp.
gauge: bq34210-q1
params:
  rate: C/2
sample_every: 5 s
steps:
  - chamber: { to: 25 °C, soak: 30 min, optional: true }

  - note: Start with a capacity that is 15 % low, so that learning shows
  - configure: { full_charge_capacity: 85 % * config.full_charge_capacity }
  - include: parts/charge.yaml

  - note: Learn the capacity, from full to EDV2
  - capture: { old_fcc: gauge.FullChargeCapacity }
  - discharge: { at: $rate, for: 2 min }
  - expect: { name: VDQ is set, that: gauge.VDQ }
  - discharge: { at: $rate, until: gauge.EDV2 or bench.voltage < config.fixed_edv0 - 100 mV, timeout: 2 * cell.capacity / $rate }
  - expect: { name: FCC has changed, that: gauge.FullChargeCapacity != $old_fcc, within: 30 s }
  - rest: 15 min

  - note: Judge the learned gauge, from full to empty
  - include: parts/charge.yaml
  - discharge: { at: $rate, until: gauge.EDV0 or bench.voltage < config.fixed_edv0 - 200 mV, timeout: 2 * cell.capacity / $rate }
  - expect: { name: EDV0 empties RC, that: gauge.EDV0 and gauge.RemainingCapacity == 0, within: 15 s }

  - note: A charge in the middle of a discharge must void it
  - include: parts/charge.yaml
  - discharge: { at: $rate, for: 30 % * cell.capacity / $rate }
  - charge: { at: C/2, for: 5 min }
  - discharge: { at: $rate, for: 2 min }
  - expect: { name: A charge clears VDQ, that: not gauge.VDQ }

  - note: One update lowers FCC by at most 256 mAh
  # Configuring resets the gauge, which then estimates the charge from the voltage.
  - rest: 15 min
  - configure: { full_charge_capacity: config.full_charge_capacity + 400 mAh }
  - include: parts/charge.yaml
  - capture: { high_fcc: gauge.FullChargeCapacity }
  - discharge: { at: $rate, until: gauge.EDV2 or bench.voltage < config.fixed_edv0 - 100 mV, timeout: 2 * cell.capacity / $rate }
  - if:
      that: $high_fcc - config.battery_low * $high_fcc + step.charge > 256 mAh + 2 % * cell.capacity
      then:
        - expect: { name: FCC falls to the clamp, that: abs($high_fcc - gauge.FullChargeCapacity - 256 mAh) <= 1 mAh, within: 30 s }
      else:
        - note: The clamp was not tried, as the cell holds much more than full_charge_capacity says

  - include: parts/store.yaml
