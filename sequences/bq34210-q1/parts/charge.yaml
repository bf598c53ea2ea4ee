name: Charge as the gauge asks, until it sees the end
gauge: bq34210-q1
steps:
  - charge: { at: gauge.ChargingCurrent, to: gauge.ChargingVoltage, until: gauge.FC, timeout: 8 h }
  - rest: 15 min
