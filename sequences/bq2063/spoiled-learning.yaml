name: Spoiled learning
description: >-
  Takes a discharge from full to just under the overload current, then just above and just under the
  lowest temperature for learning.
gauge: bq2063
params:
  # Each must cover the gauge's own error.
  temperature_margin: 4 K
  load_margin: 8 %
sample_every: 5 s
steps:
  - chamber: { to: 25 °C, soak: 20 min }
  - include: parts/charge.yaml

  # Past it, a real pack would open its discharge switch.
  - note: Just under the overload current
  - discharge: { at: (100 % - $load_margin) * config.overload_current, for: 3 min }
  - expect: { name: Under the overload current CVUV stays clear, that: not gauge.CVUV }

  - note: Just above the lowest temperature for learning, and then just under it
  - chamber: { to: config.learning_low_temperature + $temperature_margin, soak: 1 h }
  - discharge: { at: C/10, for: 2 min }
  - expect: { name: A cool pack keeps VDQ, that: gauge.VDQ, assumed: true }
  - chamber: { to: config.learning_low_temperature - $temperature_margin, soak: 1 h }
  - discharge: { at: C/10, for: 2 min }
  - expect: { name: A cold pack loses VDQ, that: not gauge.VDQ, assumed: true }
  - chamber: { to: 25 °C, soak: 20 min }
