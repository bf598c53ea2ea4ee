name: Taper termination
description: Misses each condition of the taper in turn, then meets them all.
gauge: bq27210
steps:
  - chamber: { to: 25 °C, soak: 30 min, optional: true }
  - note: Start well under the taper voltage
  - discharge: { at: C/2, for: 2 h, until: bench.voltage < config.taper_voltage - 350 mV }
  - rest: 5 min
  - send: FRST

  - note: The current tapers, but under the taper voltage
  - charge:
      at: C/2
      to: config.taper_voltage - 50 mV
      until: bench.current < 70 % * config.taper_current
      timeout: 6 h
      always: not gauge.IMIN

  - note: The voltage is high enough, but the charger stops above the taper current
  - charge:
      at: C/2
      until: bench.current < 120 % * config.taper_current
      timeout: 6 h
      always: not gauge.IMIN
  - rest: { for: 1 min, always: not gauge.IMIN }
  - expect: { name: NAC is still short of LMD, that: gauge.NAC < gauge.LMD }

  - note: Both conditions hold, but for under four readings
  - charge: { at: 80 % * config.taper_current, for: 10 s }
  - rest: { for: 1 min, always: not gauge.IMIN }

  - note: Both conditions hold
  - charge: { at: C/2, until: gauge.IMIN, timeout: 2 h }
  - expect:
      name: The taper comes at the taper current
      that: abs(bench.current - config.taper_current) <= 10 % * config.taper_current
  - expect: { name: The taper sets NAC to LMD, that: gauge.NAC == gauge.LMD, within: 15 s }
  - expect: { name: RSOC shows full, that: gauge.RSOC == 100 %, within: 15 s }

  - note: A discharge ends the full state
  - discharge: { at: C/2, for: 30 min }
  - expect: { name: A discharge clears IMIN, that: not gauge.IMIN, assumed: true }
  - expect: { name: The discharge may learn, that: gauge.VDQ }
