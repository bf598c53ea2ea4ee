name: Thermistor
description: >-
  Compares the gauge's temperature with the bench's, at rest and far from 25 °C, where a thermistor
  with another curve shows.
gauge: bq27510-g2
sample_every: 5 s
params:
  temperatures: [55 °C, -10 °C, 25 °C]
  # Temperature is judged after 30 min in the air, or 10 min with a probe on the cell.
  soak: 40 min
steps:
  # Each unit reads OCV at its own time in the first 70 min, which must not fall into a ramp.
  - chamber: { to: 25 °C, soak: 75 min }
  - for_each:
      name: temperature
      in: $temperatures
      steps:
        - chamber: { to: $temperature, soak: $soak }
