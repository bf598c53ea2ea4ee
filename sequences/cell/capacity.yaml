name: Cell capacity
description: Measures what a cell delivers from full to empty.
params:
  rate: C/5
  temperature: 25 °C
  charge_rate: C/2
  taper: C/20
  # Of the rig's capacity.
  least: 80 %
steps:
  - chamber: { to: 25 °C, soak: 30 min, optional: true }
  - charge: { at: $charge_rate, until: bench.current < $taper, timeout: 3 * cell.capacity / $charge_rate + 2 h }
  - if:
      that: $temperature != 25 °C
      then:
        - chamber: { to: $temperature }
  - rest: 1 h
  - discharge: { at: $rate, until: bench.voltage <= cell.empty, timeout: 2 * cell.capacity / $rate }
  - capture: { capacity: -step.charge }
  - expect: { name: The cell has its capacity, that: $capacity >= $least * cell.capacity }

  - note: Leave the cell part charged
  - chamber: { to: 25 °C, soak: 30 min, optional: true }
  - charge: { at: $charge_rate, for: 30 % * cell.capacity / $charge_rate }
