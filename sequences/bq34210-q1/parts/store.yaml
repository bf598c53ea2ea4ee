name: Take an empty cell to a safe state of charge
gauge: bq34210-q1
steps:
  - note: Leave the cell part charged
  - chamber: { to: 25 °C, soak: 20 min, optional: true }
  - charge: { at: C/2, for: 40 min }
