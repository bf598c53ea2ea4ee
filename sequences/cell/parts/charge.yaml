name: Charge to full at room temperature
params:
  rate: C/2
  taper: C/20
steps:
  # Charging in the cold plates lithium.
  - chamber: { to: 25 °C, soak: 30 min, optional: true }
  - charge: { at: $rate, until: bench.current < $taper, timeout: 3 * cell.capacity / $rate + 2 h }
