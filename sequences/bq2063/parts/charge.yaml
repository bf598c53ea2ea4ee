name: Charge until the gauge sees the taper
gauge: bq2063
steps:
  - charge:
      at: min(C/2, config.fast_charging_current)
      until: gauge.FULLY_CHARGED and gauge.TERMINATE_CHARGE_ALARM
      timeout: 8 h
  - rest: 10 min
