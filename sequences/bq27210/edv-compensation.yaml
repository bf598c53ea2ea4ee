name: EDV compensation
description: Discharges from full to empty at each rate and temperature, and judges where EDV1 comes.
gauge: bq27210
params:
  rates: [C/5, C/2, 1C]
  temperatures: [45 °C, 25 °C, 10 °C, 2 °C]
  # The charge after EDV1 should be 6.25 % of the design capacity. Linear compensation can only
  # come near that.
  reserve_error: 4 %
sample_every: 2 s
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
              # The reset sets EDV1 anew, and AI should have forgotten the last load by then.
              - rest: 15 s
              # What one condition taught the gauge must not carry over to the next.
              - send: FRST
              # Charging in the cold plates lithium.
              - chamber: { to: 25 °C, soak: 20 min }
              - include: parts/charge.yaml
              - chamber: { to: $temperature, soak: 45 min }
              - capture: { charge_at_edv1: 0 mAh }
              - discharge:
                  at: $rate
                  until: gauge.EDVF or bench.voltage < config.edvf - 200 mV
                  timeout: 2 * cell.capacity / $rate
                  on:
                    - when: gauge.EDV1
                      do:
                        - capture: { charge_at_edv1: step.charge }
              - expect: { name: Both thresholds were detected, that: gauge.EDV1 and gauge.EDVF }
              - expect:
                  name: EDV1 leaves about 6.25 %
                  that: abs(($charge_at_edv1 - step.charge) / config.design_capacity - 6.25 %) <= $reserve_error
  - include: parts/store.yaml
