name: Taper termination
description: >-
  Lets the current taper under the qualifying voltage and then above it, and starts a discharge just
  outside Near Full.
gauge: bq2063
sample_every: 5 s
params:
  rate: min(C/2, config.fast_charging_current)
  threshold: config.charging_voltage - config.taper_qual_voltage
  margin: 100 mV
steps:
  - chamber: { to: 25 °C, soak: 12 min, optional: true }
  - discharge: { at: C/2, until: not gauge.FULLY_CHARGED and bench.voltage < $threshold - 5 * $margin, timeout: 3 h }

  - note: The current tapers, but at too low a voltage
  - charge:
      at: $rate
      to: $threshold - $margin
      until: gauge.Current < 70 % * config.taper_current and step.time > 1 min
      timeout: 8 h
      always: not gauge.FULLY_CHARGED

  - note: Both conditions hold
  - include: parts/charge.yaml

  - note: A discharge from just outside Near Full must not learn
  - discharge: { at: $rate, for: (config.near_full + 100 mAh) / $rate }
  # A charge ends the discharge that may learn.
  - charge: { at: C/10, for: 30 mAh / (C/10) }
  - discharge: { at: $rate, for: 20 min }
