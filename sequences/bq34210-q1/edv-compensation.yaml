name: EDV compensation
description: Discharges from full to empty at each rate and temperature, and judges where EDV2 comes.
gauge: bq34210-q1
params:
  rates: [C/5, 1C]
  temperatures: [40 °C, 25 °C, 5 °C]
  # The charge after EDV2 should be Battery Low % of the capacity.
  reserve_error: 4 %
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
              # Charging in the cold plates lithium.
              - chamber: { to: 25 °C, soak: 20 min }
              # What one condition taught the gauge must not carry over to the next.
              - send: RESET
              - include: parts/charge.yaml
              - chamber: { to: $temperature, soak: 45 min }
              - capture: { charge_at_edv2: 0 mAh }
              - discharge:
                  at: $rate
                  until: gauge.EDV0 or bench.voltage < config.fixed_edv0 - 300 mV
                  timeout: 2 * cell.capacity / $rate
                  on:
                    - when: gauge.EDV2
                      do:
                        - capture: { charge_at_edv2: step.charge }
              - expect: { name: Every threshold was detected, that: gauge.EDV2 and gauge.EDV1 and gauge.EDV0 }
              - expect:
                  name: EDV2 leaves about Battery Low %
                  that: abs((step.charge - $charge_at_edv2) / step.charge - config.battery_low) <= $reserve_error
  - include: parts/store.yaml
