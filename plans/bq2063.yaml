format: 1
name: bq2063 qualification
description: The Smart Battery commands, learning and EDV of a bq2063
requirements:
  MEAS: { text: "Voltage, current and temperature are measured within their limits", checks: [voltage, current, temperature] }
  CONFIG: { text: The gauge holds the intended configuration, checks: configuration }
  SBS: "The Smart Battery commands, their PEC and the alarms conform"
  LEARN: { text: Only a valid discharge updates the capacity, checks: [learning, fcc-holds, fcc-clamp, vdq-charge] }
  SOC: { text: The state of charge is within 3 points once learned, checks: soc-error }
  EDV: EDV2 leaves its reserve at each rate and temperature
tests:
  - { sequence: bq2063/sbs-conformance, covers: [CONFIG, SBS] }
  - { sequence: bq2063/learning-cycle, covers: [MEAS, LEARN, SOC] }
  - { sequence: bq2063/edv-compensation, covers: [MEAS, EDV] }
