name: Spoiled learning
description: >-
  Just meets and just misses Near Full, Learning Low Temp and Overload Current, and sees whether the
  discharge may learn.
gauge: bq34210-q1
params:
  rate: C/2
  # Each must cover the gauge's own error.
  charge_margin: 25 mAh
  temperature_margin: 4 K
  load_margin: 8 %
  # Where a discharge stops if the gauge has shown nothing.
  lowest: config.fixed_edv0 - 250 mV
sample_every: 5 s
steps:
  - chamber: { to: 25 °C, soak: 20 min }
  - send: RESET
  - include: parts/charge.yaml

  - note: A discharge from just outside Near Full, and then one from just inside
  - discharge: { at: $rate, for: (config.near_full + $charge_margin + 20 mAh) / $rate }
  # A charge ends the discharge that began at full.
  - charge: { at: C/5, for: 20 mAh / (C/5) }
  - discharge: { at: $rate, for: 5 mAh / $rate }
  - expect: { name: Outside Near Full VDQ stays clear, that: not gauge.VDQ }
  - charge: { at: C/5, for: (2 * $charge_margin + 5 mAh) / (C/5) }
  - discharge: { at: $rate, for: 2 min }
  - expect: { name: Inside Near Full VDQ is set, that: gauge.VDQ }

  - note: Just above Learning Low Temp, and then just under it
  - chamber: { to: config.learning_low_temp + $temperature_margin, soak: 45 min }
  - discharge: { at: C/10, for: 2 min }
  - expect: { name: Above Learning Low Temp VDQ stays, that: gauge.VDQ }
  - chamber: { to: config.learning_low_temp - $temperature_margin, soak: 45 min }
  - discharge: { at: C/10, for: 2 min }
  - expect: { name: Under Learning Low Temp VDQ is lost, that: not gauge.VDQ }
  # Charging in the cold plates lithium.
  - chamber: { to: 25 °C, soak: 30 min }

  - note: Just over Overload Current at the end of a discharge
  - include: parts/charge.yaml
  - discharge: { at: $rate, until: gauge.RelativeStateOfCharge <= 35 %, timeout: 2 * cell.capacity / $rate }
  - discharge:
      at: (100 % + $load_margin) * config.overload_current
      until: not gauge.VDQ or gauge.EDV2 or bench.voltage < $lowest
      timeout: cell.capacity / config.overload_current
  - expect: { name: An overload hides EDV2 and clears VDQ, that: not gauge.EDV2 and not gauge.VDQ }

  - note: Just under it
  - include: parts/charge.yaml
  - discharge: { at: $rate, until: gauge.RelativeStateOfCharge <= 35 %, timeout: 2 * cell.capacity / $rate }
  - discharge:
      at: (100 % - $load_margin) * config.overload_current
      until: gauge.EDV2 or bench.voltage < $lowest
      timeout: cell.capacity / config.overload_current
  - expect: { name: Under Overload Current EDV2 is detected, that: gauge.EDV2 }
  - include: parts/store.yaml
