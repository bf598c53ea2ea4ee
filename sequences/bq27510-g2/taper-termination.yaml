name: Taper termination
description: >-
  Just misses and just meets each of the taper's three conditions: voltage, current and charge.
gauge: bq27510-g2
sample_every: 4 s
params:
  margin: 12 mA
  threshold: config.charging_voltage - config.taper_voltage
  least: config.min_taper_capacity / config.current_taper_window
  windows: 5 * config.current_taper_window
steps:
  - chamber: { to: 25 °C, soak: 12 min, optional: true }
  # Only then does FC show the taper.
  - if: { that: config.fc_set >= 0 %, then: [configure: { fc_set: -1 % }] }
  - discharge: { at: C/2, until: not gauge.FC and gauge.Voltage < $threshold - 100 mV, timeout: 3 h }
  - charge: { at: C/2, until: gauge.Voltage >= $threshold, timeout: 4 h }

  - note: Voltage, just missed and then just met
  - charge:
      at: config.taper_current - $margin
      until: gauge.Voltage >= $threshold - 3 mV and step.time > 1 min
      timeout: 6 h
      always: not gauge.FC
  - charge: { at: config.taper_current - $margin, until: gauge.FC or gauge.Voltage > $threshold + 3 mV, timeout: 2 h }
  - charge: { at: config.taper_current - $margin, until: gauge.FC, for: $windows }
  - include: { file: parts/terminated.yaml }

  - note: Current, just missed and then just met
  - include: { file: parts/above-taper-voltage.yaml }
  - charge: { at: config.taper_current + $margin, for: $windows, always: not gauge.FC }
  - charge: { at: config.taper_current - $margin, until: gauge.FC, for: $windows }
  - include: { file: parts/terminated.yaml }

  - note: Charge in each window, just missed and then just met
  - include: { file: parts/above-taper-voltage.yaml }
  - charge: { at: $least - $margin / 1.5, for: $windows, always: not gauge.FC }
  - charge: { at: $least + $margin / 1.5, until: gauge.FC, for: $windows }
  # This current is under Quit Current, and no source says that a relaxing gauge can terminate.
  - expect: { name: The least charge terminates, that: gauge.FC, assumed: true }

  - note: Leave the cell part charged
  - discharge: { at: C/2, for: 1 h }
