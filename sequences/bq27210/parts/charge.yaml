name: Charge until the gauge sees the taper
gauge: bq27210
steps:
  - charge: { at: C/2, until: gauge.IMIN, timeout: 6 h }
  - expect: { name: The taper sets NAC to LMD, that: gauge.NAC == gauge.LMD, within: 15 s }
  - rest: 15 min
