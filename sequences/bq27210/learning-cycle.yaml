name: Learning cycle
description: Resets the gauge, lets it learn the capacity, then judges a second discharge.
gauge: bq27210
params:
  rate: C/2
steps:
  - chamber: { to: 25 °C, soak: 30 min, optional: true }

  - note: Start unlearned, with a capacity that is 15 % low, so that learning shows
  - send: FRST
  - send: { command: WRTLMD, value: 85 % * config.design_capacity }
  - expect: { name: CI is set before learning, that: gauge.CI }
  - include: parts/charge.yaml

  - note: Learn the capacity, from full to EDV1
  - capture: { old_lmd: gauge.LMD }
  - discharge: { at: $rate, until: gauge.EDV1 or bench.voltage < config.edvf - 100 mV, timeout: 2 * cell.capacity / $rate }
  - expect: { name: Learning clears CI, that: not gauge.CI, within: 30 s }
  - expect: { name: LMD has changed, that: gauge.LMD != $old_lmd }
  - expect: { name: LMD is the model's, that: abs(gauge.LMD - model.LMD) <= 2.5 % * cell.capacity }
  - rest: 15 min

  - note: Judge the learned gauge, from full to empty
  - include: parts/charge.yaml
  - discharge: { at: $rate, until: gauge.EDVF or bench.voltage < config.edvf - 100 mV, timeout: 2 * cell.capacity / $rate }
  - expect: { name: EDVF empties NAC, that: gauge.EDVF and gauge.NAC == 0, within: 15 s }

  - note: Compare the thermometers at a second temperature
  - chamber: { to: 35 °C, soak: 35 min, optional: true }
  - include: parts/store.yaml
