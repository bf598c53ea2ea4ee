name: Sealing
description: >-
  Seals the gauge, tries what it must refuse, and opens it with its keys. A gauge that was ever sealed
  is sealed again after each reset.
gauge: bq27510-g2
params:
  # The right first word, and a wrong second one.
  wrong_key: config.sealed_to_unsealed - 0x10000
steps:
  - send: SEALED
  - expect: { name: SEALED seals it, that: gauge.SS and gauge.FAS, within: 3 s }
  - expect: { name: A sealed gauge still measures, that: abs(gauge.Voltage - bench.voltage) < 50 mV }

  - send: { command: AT_RATE, value: 100 mA }
  - expect: { name: AtRate can be written, that: gauge.AtRate == -100 mA, within: 3 s }
  - send: FULL_ACCESS
  - expect: { name: The full-access key alone opens nothing, that: gauge.SS and gauge.FAS }
  - send: { command: KEY, value: abs($wrong_key) }
  - expect: { name: A wrong key opens nothing, that: gauge.SS }
  - send: RESET
  - expect: { name: A sealed gauge ignores RESET, that: gauge.AtRate == -100 mA }

  - send: UNSEAL
  - expect: { name: The unseal key clears SS alone, that: not gauge.SS and gauge.FAS, within: 3 s, assumed: true }
  - send: FULL_ACCESS
  - expect: { name: The full-access key clears FAS, that: not gauge.FAS, within: 3 s, assumed: true }

  - send: RESET
  - expect: { name: A reset seals it again, that: gauge.SS, within: 3 s, assumed: true }
  - send: UNSEAL
  - send: FULL_ACCESS
  - expect: { name: It is left open, that: not gauge.SS and not gauge.FAS, within: 3 s, assumed: true }
