name: Current thresholds
description: >-
  Steps the current across the deadband, and across the thresholds at which the gauge enters and
  leaves its discharge mode.
gauge: bq34210-q1
params:
  # The model goes by the gauge's own reading, so one of these falls on each side whatever its error.
  offsets: [-4 mA, 0 mA, 4 mA, 8 mA, 16 mA]
  relax: config.discharge_relax_time + 1 min
sample_every: 2 s
steps:
  - discharge: { at: C/2, for: 15 min, until: gauge.Voltage < config.charging_voltage - 300 mV }
  - rest: $relax
  - for_each:
      name: offset
      in: $offsets
      steps:
        - note: Discharge Detection Threshold, Quit Current and Charge Detection Threshold, $offset off
        - discharge: { at: config.discharge_detection_threshold + $offset, for: 1 min }
        - discharge: { at: C/5, for: 30 s }
        - expect: { name: A load sets DSG, that: gauge.DSG }
        - discharge: { at: config.quit_current + $offset, for: $relax }
        - discharge: { at: C/5, for: 30 s }
        - charge: { at: config.charge_detection_threshold + $offset, for: 40 s }
        - rest: $relax
        - expect: { name: A rest clears DSG, that: not gauge.DSG }

  - note: A load just over the deadband is measured
  - discharge: { at: config.deadband + 8 mA, for: 1 min }
  - expect: { name: The load shows, that: gauge.Current < 0 mA }
