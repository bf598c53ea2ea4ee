name: EDV compensation
description: Discharges to empty at each rate and temperature, and judges the thresholds and what EDV2 leaves.
gauge: bq2063
params:
  rates: [C/5, C/2]
  temperatures: [40 °C, 25 °C, 10 °C]
  # How far the charge between EDV2 and EDV0 may be from Battery Low %.
  reserve_error: 3 %
  # Where a discharge stops if the gauge has shown nothing.
  lowest: 92 % * cell.empty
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
              # Charging in the cold plates lithium. The charge stops short of full, so that what
              # one condition would teach the gauge does not carry over to the next.
              - chamber: { to: 25 °C, soak: 20 min }
              - charge:
                  at: min(C/2, config.fast_charging_current)
                  until: step.charge > 40 % * cell.capacity or gauge.FULLY_CHARGED
                  timeout: 4 h
              - chamber: { to: $temperature, soak: 45 min }
              - capture: { charge_at_edv2: 0 mAh }
              - discharge:
                  at: $rate
                  until: (gauge.EDV2 and gauge.TERMINATE_DISCHARGE_ALARM) or bench.voltage < $lowest
                  timeout: 2 * cell.capacity / $rate
                  on:
                    - when: gauge.EDV2
                      do:
                        - capture: { charge_at_edv2: step.charge }
              - expect: { name: EDV2 was detected and nothing is left, that: gauge.EDV2 and gauge.RemainingCapacity == 0, within: 15 s }
              - expect:
                  name: EDV2 leaves about Battery Low %
                  that: abs(($charge_at_edv2 - step.charge) / gauge.FullChargeCapacity - config.battery_low) <= $reserve_error
  - include: parts/store.yaml
