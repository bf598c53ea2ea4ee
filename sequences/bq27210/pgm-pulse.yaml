name: PGM pulse
description: >
  Measures the programming pulse on the dummy load, and writes nothing.
  The gauge need not be programmed yet.
gauge: bq27210
params:
  pulses: 3
judge: { as_found: true }
steps:
  - pgm_pulse: { times: $pulses }
