name: Cell characterisation
description: Discharges from full to empty at each rate and temperature, for `fit cedv`, `fit bq27x10` and `fit cell`.
params:
  # The lightest and the heaviest load that the product draws for long.
  rates: [C/5, 1C]
  temperatures: [25 °C, 40 °C, 5 °C]
  empty: cell.empty
  charge_rate: C/2
  taper: C/20
  # For the cell to relax, and to take on the chamber's temperature.
  soak: 1 h
sample_every: 5 s
steps:
  - for_each:
      name: temperature
      in: $temperatures
      steps:
        - for_each:
            name: rate
            in: $rates
            steps:
              - note: $rate at $temperature
              - include: { file: parts/charge.yaml, with: { rate: $charge_rate, taper: $taper } }
              - if:
                  that: $temperature != 25 °C
                  then:
                    - chamber: { to: $temperature }
              - rest: $soak
              - discharge: { at: $rate, until: bench.voltage <= $empty, timeout: 2 * cell.capacity / $rate }
              - expect: { name: The cell delivers a useful charge, that: -step.charge >= 30 % * cell.capacity }
              - rest: 10 min
  - include: { file: parts/store.yaml, with: { rate: $charge_rate } }
