format: 1
name: bq27210 qualification
description: Measurement, charge termination, learning and EDV of a bq27210 or a bq27010
requirements:
  MEAS: { text: "Voltage, current and temperature are measured within their limits", checks: [voltage, current, temperature] }
  CONFIG: { text: The gauge holds the intended configuration, checks: configuration }
  TAPER: "A charge ends on the taper's conditions, and only then"
  LEARN: { text: A valid discharge updates the capacity, checks: [learning, lmd-holds] }
  SPOIL: A spoiled discharge leaves the capacity alone
  EDV: EDV1 leaves its reserve at each rate and temperature
  SOC: { text: The state of charge is within 3 points once learned, checks: soc-error }
tests:
  - { sequence: bq27210/learning-cycle, covers: [MEAS, CONFIG, LEARN, SOC] }
  - { sequence: bq27210/taper-termination, covers: TAPER }
  - { sequence: bq27210/spoiled-learning, covers: SPOIL }
  - { sequence: bq27210/edv-compensation, covers: [MEAS, EDV] }
