format: 1
name: bq34210-Q1 qualification
description: CEDV gauging, accumulated charge and the end-of-service learn phase of a bq34210-Q1
requirements:
  MEAS: { text: "Voltage, current and temperature are measured within their limits", checks: [voltage, current, temperature] }
  CONFIG: { text: The gauge holds the intended configuration, checks: configuration }
  LEARN: { text: Only a valid discharge updates the capacity, checks: [learning, fcc-holds, fcc-clamp, vdq-charge, vdq-cold, vdq-overload] }
  SOC: { text: The state of charge is within 3 points once learned, checks: soc-error }
  TAPER: "A charge ends on the taper's conditions, and only then"
  EDV: EDV2 leaves its reserve at each rate and temperature
  SMOOTH: The remaining capacity makes no jump at a threshold
  ACCUM: Accumulated charge and its thresholds follow the bench
  EOS: A learn phase measures the cell's resistance
  EOS-FAULT: Each fault of a learn phase is flagged and retried
tests:
  - { sequence: bq34210-q1/learning-cycle, covers: [MEAS, CONFIG, LEARN, SOC] }
  - { sequence: bq34210-q1/spoiled-learning, covers: LEARN }
  - { sequence: bq34210-q1/taper-termination, covers: TAPER }
  - { sequence: bq34210-q1/edv-compensation, covers: [MEAS, EDV] }
  - { sequence: bq34210-q1/smoothing, covers: SMOOTH }
  - { sequence: bq34210-q1/accumulated-charge, covers: ACCUM }
  - { sequence: bq34210-q1/eos-learn, vary: { lsm: [0, 1], lvr: [0, 1] }, covers: EOS }
  - { sequence: bq34210-q1/eos-faults, covers: EOS-FAULT }
