name: Take an empty cell to a safe state of charge
gauge: bq27510-g2
steps:
  - note: Leave the cell part charged
  - charge: { at: C/2, for: 40 min }
