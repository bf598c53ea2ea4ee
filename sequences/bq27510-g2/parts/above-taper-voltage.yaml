name: Charge so far that even a small current leaves the voltage high enough for the taper
gauge: bq27510-g2
steps:
  - charge:
      at: C/2
      until: gauge.AverageCurrent < 2 * config.taper_current and step.time > 1 min
      timeout: 4 h
