name: Temperature limits
description: >-
  Takes the resting pack past its highest temperature and under its precharge temperature, and checks
  the alarm and the current that it asks for.
gauge: bq2063
sample_every: 5 s
params:
  # The gauge's own temperature may be this far off.
  margin: 3 K
steps:
  - chamber: { to: config.max_temperature + $margin, soak: 45 min }
  - expect: { name: A hot pack sets OVER_TEMP_ALARM, that: gauge.OVER_TEMP_ALARM, within: 20 min }
  - chamber: { to: config.precharge_temperature - 2 * $margin, soak: 45 min }
  - expect: { name: A cool pack clears OVER_TEMP_ALARM, that: not gauge.OVER_TEMP_ALARM }
  - expect:
      name: A cold pack asks for the precharge current
      that: gauge.FULLY_CHARGED or gauge.ChargingCurrent == config.precharge_current
      within: 20 min
  - chamber: { to: 25 °C, soak: 20 min }
