name: Learning cycle
description: >-
  Learns Qmax and Ra, and exports the golden configuration. Each rest ends on the gauge's own flag,
  and the run stops with the cause as soon as it cannot succeed.
gauge: bq27510-g2
sample_every: 5 s
params:
  temperature: 25 °C
  rate: C/5
  last_rate: min($rate, 130 % * config.dsg_current_threshold)
  charge_rate: C/2
  charge_to: cell.full
  empty_to: config.terminate_voltage
  longest_rest: 6 h
  enable: true
steps:
  - chamber: { to: $temperature, soak: 20 min, optional: true }
  - goal: learning
  # After an earlier attempt, a reset keeps Ra from learning before Qmax does.
  - if: { that: gauge.QEN and not gauge.RUP_DIS, then: [send: RESET] }

  - note: Empty the cell, and rest until the gauge has read its voltage
  - discharge: { at: $rate, until: gauge.Voltage <= $empty_to, timeout: 2 * cell.capacity / $rate }
  # A lighter load goes deeper, which widens the margin on the charge that Qmax needs.
  - discharge: { at: $last_rate, until: gauge.Voltage <= $empty_to, timeout: 2 * cell.capacity / $rate }
  - rest: 1 min
  - if: { that: $enable, then: [send: IT_ENABLE, rest: 30 s] }
  - rest: { until: not gauge.VOK, for: $longest_rest }

  - note: Learn Qmax, from empty to full
  - charge:
      at: $charge_rate
      to: $charge_to
      until: gauge.FC and gauge.AverageCurrent < config.taper_current
      timeout: 2 * cell.capacity / $charge_rate + 3 h
  - rest: { until: not gauge.VOK, for: $longest_rest }
  - if:
      that: not gauge.VOK
      then:
        - expect: { name: Qmax is learned, that: gauge.UpdateStatus >= 1, within: 6 min }
  # In a second cycle Update Status cannot show the update, so Qmax itself gets time to.
  - if: { that: gauge.UpdateStatus == 2, then: [rest: 4 min] }

  - note: Learn Ra, from full to empty
  - discharge: { at: $rate, until: gauge.Voltage <= $empty_to, timeout: 2 * cell.capacity / $rate }
  - rest: { until: not gauge.VOK, for: $longest_rest }
  - expect: { name: Update Status is 2, that: gauge.UpdateStatus == 2, within: 4 min }
  - capture: { qmax: gauge.Qmax }
  - export: { file: golden.gg.csv, golden: true }

  - include: parts/store.yaml
