name: Current thresholds
description: >-
  Just misses and just meets the currents at which the gauge enters and leaves its charge mode, and
  the one under which it reads zero.
gauge: bq27510-g2
sample_every: 2 s
params:
  margin: 12 mA
  relax: config.chg_relax_time + 1 min
steps:
  - discharge: { at: C/2, for: 15 min, until: gauge.Voltage < config.charging_voltage - 300 mV }
  - rest: $relax

  - note: Chg Current Threshold, just missed and then just met
  - charge: { at: config.chg_current_threshold - $margin, for: 1 min, always: gauge.DSG }
  - charge: { at: config.chg_current_threshold + $margin, for: 1 min }
  - expect: { name: A charge over its threshold clears DSG, that: not gauge.DSG }

  - note: Quit Current, just kept and then just lost
  - charge: { at: config.quit_current + $margin, for: $relax, always: not gauge.DSG }
  - charge: { at: config.quit_current - $margin, for: $relax }
  - expect: { name: A current under Quit Current ends the charge, that: gauge.DSG }

  - note: Dsg Current Threshold ends a charge at once
  - charge: { at: config.chg_current_threshold + $margin, for: 1 min }
  - discharge: { at: config.dsg_current_threshold + $margin, for: 40 s }
  - expect: { name: A load over its threshold sets DSG, that: gauge.DSG }

  - note: A load just over the deadband is measured
  - discharge: { at: config.deadband + $margin / 1.5, for: 1 min }
  - expect: { name: The load shows, that: gauge.AverageCurrent < 0 mA }
