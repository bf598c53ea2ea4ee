format: 1
name: bq27510-G2 qualification
description: Learning, accuracy, charge termination, flags and sealing of a bq27510-G2
requirements:
  MEAS: { text: "Voltage, current and temperature are measured within their limits", checks: [voltage, current, temperature] }
  CONFIG: { text: The gauge holds the intended configuration, checks: configuration }
  LEARN: A learning cycle updates Qmax and Ra
  SOC: { text: The state of charge is within 2 points under a GSM load, checks: soc-error }
  TAPER: "A charge ends on the taper's conditions, and only then"
  LOW: SOC1 and SOCF set and clear at their thresholds
  HEAT: The temperature flags set and clear at their thresholds
  SEAL: A sealed gauge opens only with its keys
tests:
  - { sequence: bq27510-g2/learning-cycle, covers: [MEAS, CONFIG, LEARN] }
  - { sequence: bq27510-g2/gsm-accuracy, covers: SOC }
  - { sequence: bq27510-g2/taper-termination, covers: TAPER }
  - { sequence: bq27510-g2/soc-thresholds, covers: [MEAS, LOW] }
  - { sequence: bq27510-g2/temperature-flags, covers: HEAT }
  - { sequence: bq27510-g2/sealing, covers: SEAL }
