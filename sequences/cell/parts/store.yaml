name: Take an empty cell to a safe state of charge
params:
  rate: C/2
steps:
  - note: Leave the cell part charged
  - chamber: { to: 25 °C, soak: 30 min, optional: true }
  - charge: { at: $rate, for: 30 % * cell.capacity / $rate }
