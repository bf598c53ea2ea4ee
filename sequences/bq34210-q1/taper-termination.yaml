name: Taper termination
description: Misses the voltage, the current and the duration that end a charge, then meets them.
gauge: bq34210-q1
sample_every: 2 s
steps:
  - chamber: { to: 25 °C, soak: 15 min, optional: true }
  - discharge: { at: C/2, until: bench.voltage < config.charging_voltage - 400 mV, timeout: 2 h }
  - rest: 5 min
  # RC starts low and is not smoothed, so that CSYNC shows.
  - configure: { csync: 1, smootheoc_en: 0, remcap_init_percent: 50 % }

  - note: The current tapers, but at too low a voltage
  - charge:
      at: C/2
      to: config.charging_voltage - config.charge_termination_voltage - 50 mV
      until: gauge.Current < 70 % * config.taper_current
      timeout: 6 h
      always: not gauge.FC

  - note: The voltage is there, but the current is too high
  - charge: { at: C/2, to: config.charging_voltage, until: gauge.Current < 150 % * config.taper_current, timeout: 4 h, always: not gauge.FC }

  - note: Both are there, but for too short a time
  - charge: { at: 80 % * config.taper_current, to: config.charging_voltage, for: 30 s, always: not gauge.FC }
  - rest: 2 min
  - expect: { name: RC is still short of FCC, that: gauge.RemainingCapacity < gauge.FullChargeCapacity }

  - note: All three are met
  - charge: { at: C/2, to: config.charging_voltage, until: gauge.FC, timeout: 2 h }
  - expect: { name: The charge ends under the taper current, that: bench.current < 110 % * config.taper_current, assumed: true }
  - expect: { name: CSYNC sets RC to FCC, that: gauge.RemainingCapacity == gauge.FullChargeCapacity, within: 15 s }
  - discharge: { at: C/2, for: 30 min }
  - expect: { name: A discharge clears FC, that: not gauge.FC, assumed: true }
