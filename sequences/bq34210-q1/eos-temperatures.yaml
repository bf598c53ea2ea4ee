name: EOS learn phases at three temperatures
description: Plays the host through a learn phase at 25, 5 and 40 °C, for `fit eos`.
gauge: bq34210-q1
params:
  # Learn Target Temperature comes first, as the first Rcell may become Initial Rcell.
  temperatures: [25 °C, 5 °C, 40 °C]
  # For the cell to take on the chamber's temperature.
  soak: 1 h
sample_every: 5 s
steps:
  - include: parts/standby.yaml
  # With no charge between them, the learn phases differ in little but temperature.
  - configure: { lsm: 1, lvr: 0, learn_min_temperature: -20 °C, learn_max_temperature: 60 °C }
  - for_each:
      name: temperature
      in: $temperatures
      steps:
        - note: A learn phase at $temperature
        - chamber: { to: $temperature, soak: $soak }
        - include: parts/eos.yaml
        - send: EOS_START_LEARN
        - expect: { name: LCMD shows the command, that: gauge.LCMD, within: 15 s }
        - include: parts/host.yaml
        - include: { file: parts/eos.yaml, with: { enabled: false } }
        - rest: 10 min
  # Without its coefficients, the gauge takes a cold cell for an old one.
  - send: EOS_WARNCLR
  - chamber: { to: 25 °C }
