name: EOS learn phase
description: Plays the host through one learn phase, and sets the gauge's Rcell beside the bench's.
gauge: bq34210-q1
params:
  lsm: 0
  lvr: 0
  rcell_error: 10 %
sample_every: 5 s
steps:
  - include: parts/standby.yaml
  - configure: { lsm: $lsm, lvr: $lvr }
  - capture: { standby_voltage: gauge.ChargingVoltage }
  - include: parts/eos.yaml

  - note: Command a learn phase
  - send: EOS_START_LEARN
  - expect: { name: LCMD shows the command, that: gauge.LCMD, within: 15 s }
  - if:
      that: $lsm == 0
      then:
        - expect:
            name: The learn charge raises ChargingVoltage
            that: gauge.LCHG and gauge.ChargingVoltage == $standby_voltage + config.learn_charge_voltage_delta
      else:
        - expect: { name: There is no learn charge, that: not gauge.LCHG }
  - include: parts/host.yaml
  - if:
      that: $lsm == 0 and $lvr == 1
      then:
        - expect: { name: The restore comes down to the charging voltage, that: gauge.Voltage <= $standby_voltage + 2 mV }
  - expect:
      name: Rcell is the bench's ΔV/I
      that: abs($gauge_rcell - $bench_dv_over_i) <= $rcell_error * $bench_dv_over_i
      assumed: true

  - note: With LTEST the next one starts by itself after 10 min
  - rest: { until: gauge.LPER, timeout: 12 min }
  - expect: { name: Auto Learn Time is 10 min, that: abs(step.time - 10 min) <= 30 s }
  - include: { file: parts/eos.yaml, with: { enabled: false } }
