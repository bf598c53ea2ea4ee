name: Bring a backup cell to its standby voltage, with EOS off
gauge: bq34210-q1
steps:
  - chamber: { to: 25 °C, soak: 15 min, optional: true }
  - include: { file: eos.yaml, with: { enabled: false } }
  # The learn charge goes above this, and must stay inside what the cell allows.
  - configure:
      ltest: 1
      charging_voltage: min(config.charging_voltage, cell.full - config.learn_charge_voltage_delta)
  - discharge: { at: C/5, until: bench.voltage < gauge.ChargingVoltage - 100 mV, timeout: 3 h }
  - include: charge.yaml
